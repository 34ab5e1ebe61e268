/** The structs of videodev2.h that describe formats and the buffers that hold them. */
import { packedStruct, struct, union } from '../struct.js';
import { array, pointer, s32, suseconds_t, text, time_t, u8, u16, u32 } from '../types.js';
import { v4l2_rect } from './video.js';

export const VIDEO_MAX_PLANES = 8;

export const v4l2_pix_format = struct('v4l2_pix_format', {
  width: u32,
  height: u32,
  pixelformat: u32,
  field: u32,
  bytesperline: u32,
  sizeimage: u32,
  colorspace: u32,
  priv: u32,
  flags: u32,
  ycbcr_enc: u32,
  quantization: u32,
  xfer_func: u32,
});

export const v4l2_pix_format_mplane = packedStruct('v4l2_pix_format_mplane', {
  width: u32,
  height: u32,
  pixelformat: u32,
  field: u32,
  colorspace: u32,
  plane_fmt: array(
    packedStruct('v4l2_plane_pix_format', { sizeimage: u32, bytesperline: u32, reserved: array(u16, 6) }),
    VIDEO_MAX_PLANES,
  ),
  num_planes: u8,
  flags: u8,
  ycbcr_enc: u8,
  quantization: u8,
  xfer_func: u8,
  reserved: array(u8, 7),
});

export const v4l2_vbi_format = struct('v4l2_vbi_format', {
  sampling_rate: u32,
  offset: u32,
  samples_per_line: u32,
  sample_format: u32,
  start: array(s32, 2),
  count: array(u32, 2),
  flags: u32,
  reserved: array(u32, 2),
});

export const v4l2_sliced_vbi_format = struct('v4l2_sliced_vbi_format', {
  service_set: u16,
  service_lines: array(array(u16, 24), 2),
  io_size: u32,
  reserved: array(u32, 2),
});

export const v4l2_sliced_vbi_data = struct('v4l2_sliced_vbi_data', {
  id: u32,
  field: u32,
  line: u32,
  reserved: u32,
  data: array(u8, 48),
});

// We make no overlays, but this member's pointers set the alignment of v4l2_format.
const v4l2_window = struct('v4l2_window', {
  w: v4l2_rect,
  field: u32,
  chromakey: u32,
  clips: pointer,
  clipcount: u32,
  bitmap: pointer,
  global_alpha: u8,
});

export const v4l2_format = struct('v4l2_format', {
  type: u32,
  fmt: union({
    pix: v4l2_pix_format,
    pix_mp: v4l2_pix_format_mplane,
    win: v4l2_window,
    vbi: v4l2_vbi_format,
    sliced: v4l2_sliced_vbi_format,
    raw_data: text(200),
  }),
});

export const v4l2_requestbuffers = struct('v4l2_requestbuffers', {
  count: u32,
  type: u32,
  memory: u32,
  capabilities: u32,
  flags: u8,
  reserved: array(u8, 3),
});

export const v4l2_plane = struct('v4l2_plane', {
  bytesused: u32,
  length: u32,
  m: union({ mem_offset: u32, userptr: pointer }),
  data_offset: u32,
  reserved: array(u32, 11),
});

export const v4l2_buffer = struct('v4l2_buffer', {
  index: u32,
  type: u32,
  bytesused: u32,
  flags: u32,
  field: u32,
  timestamp: struct('timeval', { tv_sec: time_t, tv_usec: suseconds_t }),
  timecode: struct('v4l2_timecode', {
    type: u32,
    flags: u32,
    frames: u8,
    seconds: u8,
    minutes: u8,
    hours: u8,
    userbits: array(u8, 4),
  }),
  sequence: u32,
  memory: u32,
  m: union({ offset: u32, planes: pointer }),
  length: u32,
  reserved2: u32,
  reserved: u32,
});
