/** What the device layer needs of a driver. It checks all arguments, and calls one method at a time. */
import type { Advice } from '../base/cures.js';
import type { CaptureError } from '../base/errors.js';
import type { PixelFormat } from '../pixel/formats.js';
import type { FrameMemory, FrameStamp } from '../pixel/frame.js';
import type { FrameLayout } from '../pixel/layout.js';
import type { Accessories } from './accessories.js';
import type { DeviceNode } from './node.js';
import type {
  CardErrors,
  DriverInfo,
  FormatInfo,
  Geometry,
  Input,
  Norm,
  RateInfo,
  Rectangle,
  SizeInfo,
  Status,
  Timings,
} from './types.js';

export const MAX_FRAMES = 32;
export const DEFAULT_FRAMES = 8;

/** What a driver says of a frame: its own 32 bits of sequence, and a timestamp that nobody has checked yet. */
export type DriverStamp = Omit<FrameStamp, 'date'>;

export interface FrameSink {
  deliver(stamp: DriverStamp, memory: FrameMemory): void;
  /** A frame that came, but damaged. */
  lose(sequence: number): void;
  fail(error: CaptureError): void;
}

/** One capture, with its buffers. */
export interface FrameSource {
  readonly layout: FrameLayout;
  /** How many buffers were granted. At least one must stay with the driver. */
  readonly slots: number;
  start(sink: FrameSink): Promise<void>;
  /** Hands over the frames that are ready now. */
  poll(): void;
  /** Stops at once to call the sink. The frames that are out stay readable. */
  halt(): void;
  /** Frees the buffers. It is called once, after `halt` and the release of every frame, and never fails. */
  free(): Promise<void>;
}

export interface CaptureRequest {
  readonly mode: 'single' | 'continuous' | 'ring';
  readonly slots: number;
  readonly lowat?: number;
  readonly hiwat?: number;
}

export interface SourceDriver {
  readonly info: DriverInfo;
  /** What to check when no frame comes, as of the last `prepare`. */
  readonly silenceHint?: Advice;
  /** What to check when only damaged ones come. */
  readonly damageHint?: Advice;
  /** The clock of the frames' timestamps. */
  now(): number;
  prepare(request: CaptureRequest): Promise<FrameSource>;
  close(): Promise<void>;
}

export interface InputDriver {
  listInputs(): Promise<Input[]>;
  getInput(): Promise<number>;
  setInput(index: number): Promise<void>;
  listNorms(): Promise<Norm[]>;
  getNorm(): Promise<Norm | undefined>;
  setNorm(norm: Norm): Promise<void>;
  /** Undefined without a signal. */
  detectNorm(): Promise<Norm | undefined>;
  getStatus(): Promise<Status>;
}

export interface TimingsDriver {
  list(): Promise<Timings[]>;
  get(): Promise<Timings | undefined>;
  /** Takes an index into `list()`. */
  set(index: number): Promise<void>;
  /** Adopts what the source sends. False without a signal. */
  follow(): Promise<boolean>;
  /** Adopts it only if it is another mode, and the program has named none. */
  catchUp(): Promise<void>;
  /** Undefined where the input has none. */
  getEdid(): Promise<Buffer | undefined>;
  setEdid(edid: Buffer): Promise<void>;
  /** Why the source may be sending nothing, where the cause is on our side. */
  explainSilence(): Promise<Advice | undefined>;
}

export interface CropDriver {
  /** Undefined where the current input cannot crop. */
  getBounds(): Promise<Rectangle | undefined>;
  /** The picture, where the bounds take in blanking too. */
  getDefault?(): Promise<Rectangle | undefined>;
  get(): Promise<Rectangle>;
  set(area: Rectangle): Promise<void>;
}

export interface Driver extends SourceDriver {
  readonly inputs: InputDriver;
  readonly accessories: Accessories;
  /** `listRates` knows only the rate in use, so a mode may have others. */
  readonly hidesRates?: boolean;
  /** The node of a V4L2 device, for requests that the program makes itself. */
  readonly v4l2Node?: DeviceNode;
  readonly timings?: TimingsDriver;
  readonly crop?: CropDriver;
  listFormats(): Promise<FormatInfo[]>;
  listSizes(format: PixelFormat): Promise<SizeInfo[]>;
  listRates(format: PixelFormat, columns: number, rows: number): Promise<RateInfo[]>;
  getGeometry(): Promise<Geometry>;
  /** What `setGeometry` would grant, as far as that can be told without a change. */
  tryGeometry(changes: Partial<Geometry>): Promise<Geometry>;
  setGeometry(changes: Partial<Geometry>): Promise<Geometry>;
  getFps(): Promise<number | undefined>;
  setFps(fps: number): Promise<void>;
  /** A pixel's width over its height. */
  getPixelAspect(): Promise<number>;
  getCardErrors(): Promise<CardErrors>;
}
