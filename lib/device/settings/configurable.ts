import type { Geometry, Rectangle, Timings } from '../../drivers/types.js';
import type { ColorSpace } from '../../pixel/layout.js';
import type { FieldOrder } from '../capture/overrides.js';
import type { Controls } from '../controls/controls.js';
import type { InputDevice } from '../input-device.js';
import type { Mode } from '../setup/modes.js';
import type { Audio } from '../tuner/audio.js';
import type { Tuner } from '../tuner/tuner.js';

/** The calls of a `Device` that its own parts make, to read its set-up and to put that back. */
export interface Configurable extends InputDevice {
  readonly controls: Controls;
  readonly tuner: Tuner | undefined;
  readonly audio: Audio | undefined;
  getMode(): Promise<Mode>;
  setMode(mode: Partial<Mode>, options: { exact: boolean }): Promise<unknown>;
  getGeometry(): Promise<Geometry>;
  setGeometry(geometry: Partial<Geometry>): Promise<unknown>;
  getDefaultCrop(): Promise<Rectangle | undefined>;
  getCrop(): Promise<Rectangle | undefined>;
  setCrop(area: Rectangle): Promise<unknown>;
  getFieldOrder(): Promise<FieldOrder | 'auto'>;
  setFieldOrder(order: FieldOrder | 'auto'): Promise<unknown>;
  getColorSpace(): Promise<Partial<ColorSpace> | 'auto'>;
  setColorSpace(colorSpace: Partial<ColorSpace> | 'auto'): Promise<unknown>;
  getTimings(): Promise<Timings | undefined>;
  setTimings(timings: 'auto'): Promise<unknown>;
  getPixelAspect(): Promise<number>;
  getWarmUp(): Promise<number>;
}
