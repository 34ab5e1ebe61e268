/** The structs of videodev2.h for controls and their events. */
import { packedStruct, struct, union } from '../struct.js';
import { array, long, pointer, s32, s64, text, time_t, u8, u32, u64 } from '../types.js';

export const v4l2_control = struct('v4l2_control', { id: u32, value: s32 });

export const v4l2_ext_control = packedStruct('v4l2_ext_control', {
  id: u32,
  size: u32,
  reserved2: array(u32, 1),
  anonymous: union({ value: s32, value64: s64, ptr: pointer }),
});

export const v4l2_ext_controls = struct('v4l2_ext_controls', {
  which: u32,
  count: u32,
  error_idx: u32,
  request_fd: s32,
  reserved: array(u32, 1),
  controls: pointer,
});

export const v4l2_queryctrl = struct('v4l2_queryctrl', {
  id: u32,
  type: u32,
  name: text(32),
  minimum: s32,
  maximum: s32,
  step: s32,
  default_value: s32,
  flags: u32,
  reserved: array(u32, 2),
});

export const v4l2_query_ext_ctrl = struct('v4l2_query_ext_ctrl', {
  id: u32,
  type: u32,
  name: text(32),
  minimum: s64,
  maximum: s64,
  step: u64,
  default_value: s64,
  flags: u32,
  elem_size: u32,
  elems: u32,
  nr_of_dims: u32,
  dims: array(u32, 4),
  reserved: array(u32, 32),
});

export const v4l2_querymenu = packedStruct('v4l2_querymenu', {
  id: u32,
  index: u32,
  anonymous: union({ name: text(32), value: s64 }),
  reserved: u32,
});

export const v4l2_jpegcompression = struct('v4l2_jpegcompression', {
  quality: s32,
  APPn: s32,
  APP_len: s32,
  APP_data: array(u8, 60),
  COM_len: s32,
  COM_data: array(u8, 60),
  jpeg_markers: u32,
});

export const v4l2_event_subscription = struct('v4l2_event_subscription', {
  type: u32,
  id: u32,
  flags: u32,
  reserved: array(u32, 5),
});

const v4l2_event_ctrl = struct('v4l2_event_ctrl', {
  changes: u32,
  type: u32,
  anonymous: union({ value: s32, value64: s64 }),
  flags: u32,
  minimum: s32,
  maximum: s32,
  step: s32,
  default_value: s32,
});

export const v4l2_event = struct('v4l2_event', {
  type: u32,
  u: union({ ctrl: v4l2_event_ctrl, data: text(64) }),
  pending: u32,
  sequence: u32,
  timestamp: struct('timespec', { tv_sec: time_t, tv_nsec: long }),
  id: u32,
  reserved: array(u32, 8),
});
