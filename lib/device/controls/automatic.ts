import type { ControlValue } from '../../drivers/accessories.js';

/** Each manual control, and the automatic mode that overrides it. */
export const AUTOMATIC_MODE_OF = new Map([
  ['exposure', 'auto_exposure'],
  ['exposure_time_absolute', 'auto_exposure'],
  ['gain', 'gain_automatic'],
  ['white_balance_temperature', 'white_balance_automatic'],
  ['red_balance', 'white_balance_automatic'],
  ['blue_balance', 'white_balance_automatic'],
  ['focus_absolute', 'focus_automatic_continuous'],
  ['hue', 'hue_automatic'],
  ['brightness', 'brightness_automatic'],
  ['chroma_gain', 'chroma_agc'],
]);

export const AUTOMATIC_MODES = new Set(AUTOMATIC_MODE_OF.values());

const EXPOSURE_MANUAL = 1;
const EXPOSURE_SHUTTER_PRIORITY = 2;

/** The value that hands a mode's controls back to the user. */
export const manualValueOf = (mode: string): ControlValue =>
  mode === 'auto_exposure' ? EXPOSURE_MANUAL : false;

export function isAutomatic(mode: string, value: ControlValue): boolean {
  return value !== manualValueOf(mode) && !(mode === 'auto_exposure' && value === EXPOSURE_SHUTTER_PRIORITY);
}
