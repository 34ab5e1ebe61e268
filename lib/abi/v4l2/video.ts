/** The structs of videodev2.h that describe a device and its picture. */
import { packedStruct, struct, union } from '../struct.js';
import { array, pointer, s32, text, u8, u32, u64 } from '../types.js';

export const v4l2_fract = struct('v4l2_fract', { numerator: u32, denominator: u32 });
export const v4l2_rect = struct('v4l2_rect', { left: s32, top: s32, width: u32, height: u32 });

export const v4l2_capability = struct('v4l2_capability', {
  driver: text(16),
  card: text(32),
  bus_info: text(32),
  version: u32,
  capabilities: u32,
  device_caps: u32,
  reserved: array(u32, 3),
});

export const v4l2_input = struct('v4l2_input', {
  index: u32,
  name: text(32),
  type: u32,
  audioset: u32,
  tuner: u32,
  std: u64,
  status: u32,
  capabilities: u32,
  reserved: array(u32, 3),
});

export const v4l2_output = struct('v4l2_output', {
  index: u32,
  name: text(32),
  type: u32,
  audioset: u32,
  modulator: u32,
  std: u64,
  capabilities: u32,
  reserved: array(u32, 3),
});

export const v4l2_fmtdesc = struct('v4l2_fmtdesc', {
  index: u32,
  type: u32,
  flags: u32,
  description: text(32),
  pixelformat: u32,
  mbus_code: u32,
  reserved: array(u32, 3),
});

export const v4l2_frmsizeenum = struct('v4l2_frmsizeenum', {
  index: u32,
  pixel_format: u32,
  type: u32,
  anonymous: union({
    discrete: struct('v4l2_frmsize_discrete', { width: u32, height: u32 }),
    stepwise: struct('v4l2_frmsize_stepwise', {
      min_width: u32,
      max_width: u32,
      step_width: u32,
      min_height: u32,
      max_height: u32,
      step_height: u32,
    }),
  }),
  reserved: array(u32, 2),
});

export const v4l2_frmivalenum = struct('v4l2_frmivalenum', {
  index: u32,
  pixel_format: u32,
  width: u32,
  height: u32,
  type: u32,
  anonymous: union({
    discrete: v4l2_fract,
    stepwise: struct('v4l2_frmival_stepwise', { min: v4l2_fract, max: v4l2_fract, step: v4l2_fract }),
  }),
  reserved: array(u32, 2),
});

export const v4l2_streamparm = struct('v4l2_streamparm', {
  type: u32,
  parm: union({
    capture: struct('v4l2_captureparm', {
      capability: u32,
      capturemode: u32,
      timeperframe: v4l2_fract,
      extendedmode: u32,
      readbuffers: u32,
      reserved: array(u32, 4),
    }),
    raw_data: text(200),
  }),
});

export const v4l2_cropcap = struct('v4l2_cropcap', {
  type: u32,
  bounds: v4l2_rect,
  defrect: v4l2_rect,
  pixelaspect: v4l2_fract,
});

export const v4l2_crop = struct('v4l2_crop', { type: u32, c: v4l2_rect });

export const v4l2_bt_timings = packedStruct('v4l2_bt_timings', {
  width: u32,
  height: u32,
  interlaced: u32,
  polarities: u32,
  pixelclock: u64,
  hfrontporch: u32,
  hsync: u32,
  hbackporch: u32,
  vfrontporch: u32,
  vsync: u32,
  vbackporch: u32,
  il_vfrontporch: u32,
  il_vsync: u32,
  il_vbackporch: u32,
  standards: u32,
  flags: u32,
  picture_aspect: v4l2_fract,
  cea861_vic: u8,
  hdmi_vic: u8,
  reserved: array(u8, 46),
});

export const v4l2_dv_timings = packedStruct('v4l2_dv_timings', {
  type: u32,
  anonymous: union({ bt: v4l2_bt_timings, reserved: array(u32, 32) }),
});

export const v4l2_enum_dv_timings = struct('v4l2_enum_dv_timings', {
  index: u32,
  pad: u32,
  reserved: array(u32, 2),
  timings: v4l2_dv_timings,
});

export const v4l2_edid = struct('v4l2_edid', {
  pad: u32,
  start_block: u32,
  blocks: u32,
  reserved: array(u32, 5),
  edid: pointer,
});
