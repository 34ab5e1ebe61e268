/** The structs of videodev2.h for tuners and sound. */
import { struct } from '../struct.js';
import { array, s32, text, u32 } from '../types.js';

export const v4l2_tuner = struct('v4l2_tuner', {
  index: u32,
  name: text(32),
  type: u32,
  capability: u32,
  rangelow: u32,
  rangehigh: u32,
  rxsubchans: u32,
  audmode: u32,
  signal: s32,
  afc: s32,
  reserved: array(u32, 4),
});

export const v4l2_frequency = struct('v4l2_frequency', {
  tuner: u32,
  type: u32,
  frequency: u32,
  reserved: array(u32, 8),
});

export const v4l2_frequency_band = struct('v4l2_frequency_band', {
  tuner: u32,
  type: u32,
  index: u32,
  capability: u32,
  rangelow: u32,
  rangehigh: u32,
  modulation: u32,
  reserved: array(u32, 9),
});

export const v4l2_hw_freq_seek = struct('v4l2_hw_freq_seek', {
  tuner: u32,
  type: u32,
  seek_upward: u32,
  wrap_around: u32,
  spacing: u32,
  rangelow: u32,
  rangehigh: u32,
  reserved: array(u32, 5),
});

export const v4l2_audio = struct('v4l2_audio', {
  index: u32,
  name: text(32),
  capability: u32,
  mode: u32,
  reserved: array(u32, 2),
});
