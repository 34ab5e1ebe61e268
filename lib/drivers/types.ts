/** What drivers report and take. These types are public. */
import type { PixelFormat } from '../pixel/formats.js';
import type { Rectangle } from '../pixel/layout.js';

/** The family of ioctls that a device speaks. */
export type Api = 'v4l2' | 'bktr' | 'meteor';

/** What a device is. */
export interface DeviceInfo {
  readonly path: string;
  /** Names the same device after a replug, a reboot or a change of path. Give it to `open({ id })`. */
  readonly id: string;
  readonly api: Api;
  readonly driver: string;
  readonly card: string;
  /** Whether `captureFrames` lends the kernel's own memory, with no copy. */
  readonly zeroCopy: boolean;
  /** Where a V4L2 driver says that the device is plugged in. */
  readonly busInfo?: string;
  /** A USB device's serial number, where the system tells it. Cheap cameras of one model often share one. */
  readonly serial?: string;
  /** The ALSA device that captures the sound of the same USB device or PCI card, where there is one. */
  readonly soundDevice?: string;
  /** Set on a stage of a pipeline that media-ctl or libcamera must set up. It is never the default device. */
  readonly needsPipeline?: true;
}

/** The part of it that a driver knows. */
export type DriverInfo = Omit<DeviceInfo, 'id' | 'serial' | 'soundDevice'>;

/** The kind of socket or sensor behind an input. */
export type InputKind = 'camera' | 'composite' | 'svideo' | 'tuner' | 'hdmi';

/** A source of video that a device can switch to. */
export interface Input {
  readonly index: number;
  readonly name: string;
  readonly kind: InputKind;
}

export const NORMS = [
  'ntsc',
  'ntsc-j',
  'ntsc-kr',
  'ntsc-443',
  'pal',
  'pal-bg',
  'pal-dk',
  'pal-i',
  'pal-m',
  'pal-n',
  'pal-nc',
  'pal-60',
  'secam',
  'secam-dk',
  'secam-l',
  'secam-lc',
] as const;

/** An analogue video standard. */
export type Norm = (typeof NORMS)[number];

export const has525Lines = (norm: Norm): boolean =>
  norm.startsWith('ntsc') || norm === 'pal-m' || norm === 'pal-60';
/** The rows of the whole picture. */
export const rowsOf = (norm: Norm): number => (has525Lines(norm) ? 480 : 576);
export const frameRateOf = (norm: Norm): number => (has525Lines(norm) ? 30000 / 1001 : 25);

/** The mode of a digital input such as HDMI. */
export interface Timings {
  readonly columns: number;
  readonly rows: number;
  /** Whole frames a second, also where they are interlaced. */
  readonly fps: number;
  readonly interlaced: boolean;
}

/** The size and format of what is captured, as in `meteor_geomet`. */
export interface Geometry {
  readonly rows: number;
  readonly columns: number;
  /** How many buffers the ring has, from 1 to 32. */
  readonly frames: number;
  readonly oformat: PixelFormat;
  /** The odd field is the top one, except on meteor. */
  readonly fields: 'both' | 'odd' | 'even';
}

/** A pixel format on offer. */
export interface FormatInfo {
  readonly format: PixelFormat;
  readonly description: string;
  readonly compressed: boolean;
  /** The name of a format that is listed as `fourcc:XXXX`, if it has one. Frames bear the name that you ask by. */
  readonly alias?: PixelFormat;
}

/** From `min` to `max`, in steps. */
export interface Span {
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

/** One frame size on offer, or a range of them. */
export type SizeInfo =
  | { readonly type: 'discrete'; readonly columns: number; readonly rows: number }
  | { readonly type: 'stepwise'; readonly columns: Span; readonly rows: Span };

/** One frame rate on offer, or a range of them. */
export type RateInfo =
  | { readonly type: 'discrete'; readonly fps: number }
  | { readonly type: 'stepwise'; readonly min: number; readonly max: number };

export type { Rectangle };

/** The state of the current input. What the card cannot tell is undefined. */
export interface Status {
  readonly signal: boolean;
  /** Set where the card cannot tell whether it has a signal. `signal` is then true. */
  readonly signalUnknown?: true;
  readonly color: boolean | undefined;
  /** Fields a second on an analogue input: 50 or 60. */
  readonly fieldRate: 50 | 60 | undefined;
  /** Set while a digital source sends another mode than the input is set to: that mode. */
  readonly newTimings?: Timings;
}

/** The faults that the card itself counts. Only meteor ever reports any. */
export interface CardErrors {
  readonly fifoErrors: number;
  readonly dmaErrors: number;
}
