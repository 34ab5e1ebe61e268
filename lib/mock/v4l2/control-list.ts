import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Board } from '../core/board.js';

export interface MockControl {
  readonly id: number;
  readonly name: string;
  readonly type: number;
  readonly limits: readonly [min: number, max: number, initial: number];
  /** The default that it claims, where that is not its first value. */
  readonly statedDefault?: number;
  /** By index; a menu may have holes. */
  readonly items?: readonly (string | undefined)[];
  /** Whether an automatic mode has taken it over. */
  isOverridden?(get: (id: number) => number): boolean;
  /** For a control whose value lives in the card, and not with the control. */
  read?(): number;
  apply?(value: number): void;
}

const CAMERA_CLASS = 0x9a0001;
const EXPOSURE_MANUAL = 1;

const level = (
  id: number,
  name: string,
  limits: MockControl['limits'],
  apply?: MockControl['apply'],
): MockControl => ({
  id,
  name,
  type: V4L2.CTRL_TYPE_INTEGER,
  limits,
  apply,
});

export function pictureControls({ camera: { look } }: Board): MockControl[] {
  const adjust = (key: keyof typeof look, scale: (value: number) => number) => (value: number) => {
    look[key] = scale(value);
  };
  return [
    level(
      V4L2.CID_BRIGHTNESS,
      'Brightness',
      [0, 255, 128],
      adjust('brightness', (value) => value - 128),
    ),
    level(
      V4L2.CID_CONTRAST,
      'Contrast',
      [0, 255, 128],
      adjust('contrast', (value) => value / 128),
    ),
    level(
      V4L2.CID_SATURATION,
      'Saturation',
      [0, 255, 128],
      adjust('saturation', (value) => value / 128),
    ),
    level(
      V4L2.CID_HUE,
      'Hue',
      [-128, 127, 0],
      adjust('hue', (value) => (value * 90) / 128),
    ),
  ];
}

/** With a USB camera's habits: a class heading, a menu with holes, and exposure that is refused in auto mode. */
export const EXPOSURE_CONTROLS: readonly MockControl[] = [
  { id: CAMERA_CLASS, name: 'Camera Controls', type: V4L2.CTRL_TYPE_CTRL_CLASS, limits: [0, 0, 0] },
  {
    id: V4L2.CID_EXPOSURE_AUTO,
    name: 'Auto Exposure',
    type: V4L2.CTRL_TYPE_MENU,
    limits: [0, 3, 3],
    items: [undefined, 'Manual Mode', undefined, 'Aperture Priority Mode'],
  },
  {
    ...level(V4L2.CID_EXPOSURE_ABSOLUTE, 'Exposure Time, Absolute', [1, 5000, 250]),
    isOverridden: (get) => get(V4L2.CID_EXPOSURE_AUTO) !== EXPOSURE_MANUAL,
  },
];

/** Cameras pass such defaults on from their firmware: one beyond its range, and one in a hole of its menu. */
export const BAD_DEFAULT_CONTROLS: readonly MockControl[] = [
  { ...level(V4L2.CID_SHARPNESS, 'Sharpness', [0, 7, 3]), statedDefault: 57_343 },
  {
    id: V4L2.CID_POWER_LINE_FREQUENCY,
    name: 'Power Line Frequency',
    type: V4L2.CTRL_TYPE_MENU,
    limits: [0, 2, 1],
    items: [undefined, '50 Hz', '60 Hz'],
    statedDefault: 0,
  },
];

export function soundControls({ sound }: Board): MockControl[] {
  return [
    level(V4L2.CID_AUDIO_VOLUME, 'Volume', [0, 255, 200]),
    level(V4L2.CID_AUDIO_BALANCE, 'Balance', [-128, 127, 0]),
    level(V4L2.CID_AUDIO_BASS, 'Bass', [0, 255, 128]),
    level(V4L2.CID_AUDIO_TREBLE, 'Treble', [0, 255, 128]),
    {
      id: V4L2.CID_AUDIO_MUTE,
      name: 'Mute',
      type: V4L2.CTRL_TYPE_BOOLEAN,
      limits: [0, 1, 0],
      read: () => Number(sound.muted),
      apply(value) {
        sound.muted = value !== 0;
      },
    },
  ];
}
