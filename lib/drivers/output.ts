/** What the device layer needs of a video output. */
import type { CaptureError } from '../base/errors.js';
import type { Field, FrameLayout } from '../pixel/layout.js';
import type { ControlDriver } from './accessories.js';
import type { Driver, InputDriver } from './driver.js';

/** A socket that an output device can send to. */
export interface Output {
  readonly index: number;
  readonly name: string;
}

/** Bytes, and where they go in a buffer. */
export interface Piece {
  readonly block: number;
  readonly offset: number;
  readonly data: Uint8Array;
}

/** One run of an output, with its buffers. */
export interface Playback {
  readonly layout: FrameLayout;
  /** The most bytes that a compressed frame may have. */
  readonly maxBytes: number;
  readonly slots: number;
  /** The frames that the driver has not finished with. */
  readonly pending: number;
  /** Calls `done` once the driver has given a buffer back, or failed. Returns the function that gives up. */
  reclaim(done: (error?: CaptureError) => void): () => void;
  /** Needs a free buffer. It copies the pieces before it returns. */
  play(pieces: readonly Piece[]): Promise<void>;
  /** Never fails. */
  free(): Promise<void>;
}

type Shared = 'info' | 'listFormats' | 'getGeometry' | 'tryGeometry' | 'setGeometry' | 'getFps' | 'setFps';

export interface OutputDriver
  extends Pick<Driver, Shared | 'close'>,
    Pick<InputDriver, 'listNorms' | 'getNorm' | 'setNorm'> {
  readonly controls: ControlDriver;
  listOutputs(): Promise<Output[]>;
  getOutput(): Promise<number>;
  setOutput(index: number): Promise<void>;
  /** `field` is that of the first frame, where it has one. */
  prepare(field: Field | undefined): Promise<Playback>;
}
