import { totalLength } from '../base/bytes.js';
import { CaptureError } from '../base/errors.js';
import type { PixelFormat } from './formats.js';
import type { ColorSpace, Field, FrameLayout, PlaneLayout } from './layout.js';

/** One plane of a frame. `stride` is the bytes from one row to the next, and 0 in a compressed frame. */
export interface Plane {
  readonly data: Buffer;
  readonly stride: number;
}

/** What sets a frame apart from the others of its capture. */
export interface FrameStamp {
  readonly field: Field;
  readonly sequence: number;
  readonly timestamp: number;
  readonly date: Date;
}

/** The bytes behind a frame. */
export interface FrameMemory {
  /** For the program. It is called at most once, and not at all unless the program asks for the bytes. */
  lend(): readonly Buffer[];
  /** For the library, which reads them at once and keeps nothing, so they need not be revoked. */
  peek(): readonly Buffer[];
  release(): void;
}

export function ownedMemory(...blocks: Buffer[]): FrameMemory {
  return { lend: () => blocks, peek: () => blocks, release: () => {} };
}

/**
 * One picture. A frame from `captureFrames`, `captureSingle` or `latest` borrows the driver's memory until it
 * is released; every other frame owns its memory.
 */
export class Frame implements Disposable {
  // Only declared, or each would be set twice for every frame.
  declare readonly width: number;
  declare readonly height: number;
  declare readonly format: PixelFormat;
  declare readonly colorSpace: ColorSpace;
  declare readonly field: Field;
  /** Counts the frames that the device saw, so a gap is a drop. It keeps rising where the driver's wraps. */
  declare readonly sequence: number;
  /** Microseconds on the monotonic clock, the one of `process.hrtime`. */
  declare readonly timestamp: number;
  /** When it was taken, by the system's clock. That clock can jump, so measure with `timestamp`. */
  declare readonly date: Date;

  readonly #layout: FrameLayout;
  #onRelease: ((frame: Frame) => void) | undefined;
  #memory: FrameMemory | undefined;
  #blocks: readonly Buffer[] | undefined;
  #data: Buffer | undefined;
  #planes: readonly Plane[] | undefined;
  #retained = false;

  /** @internal */
  constructor(
    layout: FrameLayout,
    stamp: FrameStamp,
    memory: FrameMemory,
    onRelease?: (frame: Frame) => void,
  ) {
    this.width = layout.width;
    this.height = layout.height;
    this.format = layout.format;
    this.colorSpace = layout.colorSpace;
    this.field = stamp.field;
    this.sequence = stamp.sequence;
    this.timestamp = stamp.timestamp;
    this.date = stamp.date;
    this.#layout = layout;
    this.#memory = memory;
    this.#onRelease = onRelease;
  }

  /** The bytes used. Where a driver keeps the planes apart, this joins them in a copy; `planes` does not. */
  get data(): Buffer {
    this.#blocks ??= this.#alive().lend();
    this.#data ??= this.#blocks.length === 1 ? (this.#blocks[0] as Buffer) : join(this.#blocks);
    return this.#data;
  }

  /** A view of each plane, with its stride. */
  get planes(): readonly Plane[] {
    this.#blocks ??= this.#alive().lend();
    this.#planes ??= this.#planesIn(this.#blocks);
    return this.#planes;
  }

  /** @internal The planes, to be read at once and never shown to the program. */
  peek(): readonly Plane[] {
    return this.#blocks ? this.planes : this.#planesIn(this.#alive().peek());
  }

  /** Whether the pixels are gone. */
  get released(): boolean {
    return this.#memory === undefined;
  }

  /** @internal */
  releaseUnlessRetained(): void {
    if (!this.#retained) this.release();
  }

  /** Keeps the frame past its turn of the loop, until the first `release()` or the end of the capture. */
  retain(): this {
    this.#alive();
    this.#retained = true;
    return this;
  }

  /** Gives the memory back. Buffers over borrowed memory become empty. Calling it again does nothing. */
  release(): void {
    const memory = this.#memory;
    const onRelease = this.#onRelease;
    this.#memory = this.#onRelease = this.#blocks = this.#data = this.#planes = undefined;
    memory?.release();
    onRelease?.(this);
  }

  /** A copy that owns its memory: it outlives the capture, and `data.buffer` can move to a worker. */
  clone(): Frame {
    const blocks = this.#blocks ?? this.#alive().peek();
    const planes = this.#layout.planes.map((plane): PlaneLayout => {
      const start = totalLength(blocks.slice(0, plane.block));
      return { ...plane, block: 0, offset: start + plane.offset };
    });
    return new Frame({ ...this.#layout, planes }, this, ownedMemory(join(blocks)));
  }

  [Symbol.dispose](): void {
    this.release();
  }

  #planesIn(blocks: readonly Buffer[]): Plane[] {
    return this.#layout.planes.map(({ block, offset, length, stride }) => ({
      data: (blocks[block] as Buffer).subarray(offset, offset + length),
      stride,
    }));
  }

  #alive(): FrameMemory {
    if (this.#memory) return this.#memory;
    throw new CaptureError(
      'ERR_FRAME_RELEASED',
      `Frame ${this.sequence} has been released. Call retain() to keep a frame while its capture runs, ` +
        'or clone() to keep it for longer.',
    );
  }
}

/** Unlike Buffer.concat, this never uses Node's shared pool, so the result is the whole of its ArrayBuffer. */
function join(blocks: readonly Buffer[]): Buffer {
  const joined = Buffer.allocUnsafeSlow(totalLength(blocks));
  let offset = 0;
  for (const block of blocks) offset += block.copy(joined, offset);
  return joined;
}
