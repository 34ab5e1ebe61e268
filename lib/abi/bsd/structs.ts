/** The structs of ioctl_meteor.h and ioctl_bt848.h, or bt8xx.h. */
import { struct } from '../struct.js';
import { array, bitField, integer, pointer, s16, s32, text, u8, u16, u32 } from '../types.js';
import { BT848_MAX_CHNLSET_NAME_LEN, BT848_MAX_CLIP_NODE } from './constants.js';

/** FreeBSD kept `unsigned long` where NetBSD and OpenBSD moved to `unsigned int`. */
export const wide = integer(false, (abi) => (abi.system === 'freebsd' ? abi.wordBytes : 4));

export const meteor_capframe = struct('meteor_capframe', { command: s16, lowat: s16, hiwat: s16 });

export const meteor_geomet = struct('meteor_geomet', { rows: u16, columns: u16, frames: u16, oformat: wide });

export const meteor_counts = struct('meteor_counts', {
  fifo_errors: wide,
  dma_errors: wide,
  frames_captured: wide,
  even_fields_captured: wide,
  odd_fields_captured: wide,
});

export const meteor_video = struct('meteor_video', {
  addr: wide,
  width: wide,
  banksize: wide,
  ramsize: wide,
});

export const meteor_mem = struct('meteor_mem', {
  frame_size: s32,
  num_bufs: u32,
  lowat: s32,
  hiwat: s32,
  active: u32,
  num_active_bufs: s32,
  buf: pointer,
});

export const meteor_pixfmt = struct('meteor_pixfmt', {
  index: u32,
  type: u32,
  Bpp: u32,
  masks: array(wide, 3),
  swap_bytes: bitField(0),
  swap_shorts: bitField(1),
});

export const eeProm = struct('eeProm', { offset: s16, count: s16, bytes: array(u8, 256) });

export const bktr_msp_control = struct('bktr_msp_control', { function: u8, address: u32, data: u32 });

export const bktr_clip = struct('bktr_clip', { x_min: s32, x_max: s32, y_min: s32, y_max: s32 });

export const _bktr_clip = struct('_bktr_clip', { x: array(bktr_clip, BT848_MAX_CLIP_NODE) });

export const bktr_capture_area = struct('bktr_capture_area', {
  x_offset: s32,
  y_offset: s32,
  x_size: s32,
  y_size: s32,
});

export const bktr_chnlset = struct('bktr_chnlset', {
  index: s16,
  max_channel: s16,
  name: text(BT848_MAX_CHNLSET_NAME_LEN),
});

export const bktr_remote = struct('bktr_remote', { data: array(u8, 3) });
