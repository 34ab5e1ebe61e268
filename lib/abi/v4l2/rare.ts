/** The requests that only `meteorcap/raw` sends. */
import { requests } from '../request.js';
import { packedStruct, struct, union } from '../struct.js';
import { array, nothing, pointer, text, u8, u16, u32, u64 } from '../types.js';
import { v4l2_ext_controls } from './controls.js';
import { v4l2_rect } from './video.js';

const v4l2_standard = struct('v4l2_standard', {
  index: u32,
  id: u64,
  name: text(24),
  frameperiod: struct('v4l2_fract', { numerator: u32, denominator: u32 }),
  framelines: u32,
  reserved: array(u32, 4),
});

const v4l2_audioout = struct('v4l2_audioout', {
  index: u32,
  name: text(32),
  capability: u32,
  mode: u32,
  reserved: array(u32, 2),
});

const v4l2_modulator = struct('v4l2_modulator', {
  index: u32,
  name: text(32),
  capability: u32,
  rangelow: u32,
  rangehigh: u32,
  txsubchans: u32,
  type: u32,
  reserved: array(u32, 3),
});

const v4l2_sliced_vbi_cap = struct('v4l2_sliced_vbi_cap', {
  service_set: u16,
  service_lines: array(array(u16, 24), 2),
  type: u32,
  reserved: array(u32, 3),
});

const v4l2_encoder_cmd = struct('v4l2_encoder_cmd', {
  cmd: u32,
  flags: u32,
  raw: union({ data: array(u32, 8) }),
});

const v4l2_selection = struct('v4l2_selection', {
  type: u32,
  target: u32,
  flags: u32,
  r: v4l2_rect,
  reserved: array(u32, 9),
});

const v4l2_dbg_match = packedStruct('v4l2_dbg_match', {
  type: u32,
  anonymous: union({ addr: u32, name: text(32) }),
});

const v4l2_dbg_register = packedStruct('v4l2_dbg_register', {
  match: v4l2_dbg_match,
  size: u32,
  reg: u64,
  val: u64,
});

const v4l2_dbg_chip_info = packedStruct('v4l2_dbg_chip_info', {
  match: v4l2_dbg_match,
  name: text(32),
  flags: u32,
  reserved: array(u32, 32),
});

export const RARE_VIDIOC = requests('VIDIOC_', 'V', {
  ENUMSTD: ['WR', 25, v4l2_standard],
  G_AUDOUT: ['R', 49, v4l2_audioout],
  S_AUDOUT: ['W', 50, v4l2_audioout],
  G_MODULATOR: ['WR', 54, v4l2_modulator],
  S_MODULATOR: ['W', 55, v4l2_modulator],
  ENUMAUDOUT: ['WR', 66, v4l2_audioout],
  G_PRIORITY: ['R', 67, u32],
  S_PRIORITY: ['W', 68, u32],
  G_SLICED_VBI_CAP: ['WR', 69, v4l2_sliced_vbi_cap],
  LOG_STATUS: ['none', 70, nothing],
  TRY_EXT_CTRLS: ['WR', 73, v4l2_ext_controls],
  ENCODER_CMD: ['WR', 77, v4l2_encoder_cmd],
  TRY_ENCODER_CMD: ['WR', 78, v4l2_encoder_cmd],
  DBG_S_REGISTER: ['W', 79, v4l2_dbg_register],
  DBG_G_REGISTER: ['WR', 80, v4l2_dbg_register],
  G_SELECTION: ['WR', 94, v4l2_selection],
  S_SELECTION: ['WR', 95, v4l2_selection],
  DBG_G_CHIP_INFO: ['WR', 102, v4l2_dbg_chip_info],
});

export const uvc_xu_control_query = struct('uvc_xu_control_query', {
  unit: u8,
  selector: u8,
  query: u8,
  size: u16,
  data: pointer,
});

export const UVCIOC = requests('UVCIOC_', 'u', { CTRL_QUERY: ['WR', 0x21, uvc_xu_control_query] });
