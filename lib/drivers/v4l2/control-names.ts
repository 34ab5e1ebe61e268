import { V4L2 } from '../../abi/v4l2/constants.js';

/** Labels change between kernels and systems, so the common controls are named by their ids. */
const COMMON_NAMES: Partial<Record<number, string>> = {
  [V4L2.CID_BRIGHTNESS]: 'brightness',
  [V4L2.CID_CONTRAST]: 'contrast',
  [V4L2.CID_SATURATION]: 'saturation',
  [V4L2.CID_HUE]: 'hue',
  [V4L2.CID_AUDIO_VOLUME]: 'volume',
  [V4L2.CID_AUDIO_BALANCE]: 'balance',
  [V4L2.CID_AUDIO_BASS]: 'bass',
  [V4L2.CID_AUDIO_TREBLE]: 'treble',
  [V4L2.CID_AUDIO_MUTE]: 'mute',
  [V4L2.CID_AUTO_WHITE_BALANCE]: 'white_balance_automatic',
  [V4L2.CID_RED_BALANCE]: 'red_balance',
  [V4L2.CID_BLUE_BALANCE]: 'blue_balance',
  [V4L2.CID_GAMMA]: 'gamma',
  [V4L2.CID_EXPOSURE]: 'exposure',
  [V4L2.CID_AUTOGAIN]: 'gain_automatic',
  [V4L2.CID_GAIN]: 'gain',
  [V4L2.CID_HFLIP]: 'horizontal_flip',
  [V4L2.CID_VFLIP]: 'vertical_flip',
  [V4L2.CID_POWER_LINE_FREQUENCY]: 'power_line_frequency',
  [V4L2.CID_HUE_AUTO]: 'hue_automatic',
  [V4L2.CID_WHITE_BALANCE_TEMPERATURE]: 'white_balance_temperature',
  [V4L2.CID_SHARPNESS]: 'sharpness',
  [V4L2.CID_CHROMA_AGC]: 'chroma_agc',
  [V4L2.CID_AUTOBRIGHTNESS]: 'brightness_automatic',
  [V4L2.CID_CHROMA_GAIN]: 'chroma_gain',
  [V4L2.CID_JPEG_COMPRESSION_QUALITY]: 'jpeg_quality',
};

/** FreeBSD's own video(4) numbers the camera class otherwise, so there these go by their labels. */
const CAMERA_NAMES: Partial<Record<number, string>> = {
  [V4L2.CID_EXPOSURE_AUTO]: 'auto_exposure',
  [V4L2.CID_EXPOSURE_ABSOLUTE]: 'exposure_time_absolute',
  [V4L2.CID_FOCUS_ABSOLUTE]: 'focus_absolute',
  [V4L2.CID_FOCUS_AUTO]: 'focus_automatic_continuous',
};

/** The name that v4l2-ctl makes of a label. */
export const nameOfLabel = (label: string): string =>
  label
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^_|_$/g, '');

export function controlName(id: number, label: string, hasOwnCameraIds = false): string {
  return (
    COMMON_NAMES[id] ??
    (hasOwnCameraIds ? undefined : CAMERA_NAMES[id]) ??
    (nameOfLabel(label) || `control_${id.toString(16)}`)
  );
}
