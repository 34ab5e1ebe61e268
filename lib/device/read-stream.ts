import { Readable } from 'node:stream';
import { expectOneOf, expectOptions } from '../base/expect.js';
import { encodeImage, expectQuality, type ImageOptions } from '../pipeline/image.js';
import { ASSUMED_FPS, Y4mEncoder, type Y4mTiming } from '../pipeline/y4m.js';
import type { Frame } from '../pixel/frame.js';
import { rawBytes } from '../pixel/rows.js';
import { RING_KEYS, type RingOptions, ringSettings } from './capture/ring-options.js';
import type { Device } from './device.js';
import type { FrameIterator } from './feed.js';

const FORMATS = ['raw', 'y4m', 'mjpeg', 'frames'] as const;

/** What the chunks of a {@link CaptureStream} hold. */
export type StreamFormat = (typeof FORMATS)[number];

/** The options of `createReadStream`: those of `captureFrames`, with `count` counting chunks. */
export interface ReadStreamOptions extends RingOptions, ImageOptions {
  /** `raw` by default. */
  readonly format?: StreamFormat;
}

type Chunk = Buffer | Frame;

/** A capture as a Readable. Each chunk is one whole frame, and belongs to the consumer. */
export class CaptureStream extends Readable {
  readonly #frames: FrameIterator<Iterable<Chunk>>;
  readonly #chunks: AsyncIterator<Chunk, void>;
  readonly #count: number;
  readonly #y4m: Y4mEncoder | undefined;
  #emitted = 0;
  #stopped = false;

  /** @internal */
  constructor(device: Device, options: ReadStreamOptions | undefined) {
    const {
      format = 'raw',
      quality,
      ...ring
    } = expectOptions('options', options, ['format', 'quality', ...RING_KEYS]);
    const { count, step, skip, signal, lowat, hiwat } = ringSettings(ring);
    expectOneOf('format', format, FORMATS);
    const jpeg = { quality: expectQuality(quality) };
    // One chunk at most is buffered: the ring is the queue, and read() never joins two frames.
    super({ objectMode: format === 'frames', highWaterMark: 1, signal });
    this.#count = count ?? Infinity;
    const timing = async (): Promise<Y4mTiming> => ({
      fps: (await device.getFps()) || ASSUMED_FPS,
      step,
      pixelAspect: await device.getPixelAspect(),
    });
    this.#y4m = format === 'y4m' ? new Y4mEncoder(timing) : undefined;
    const isCoded = format === 'mjpeg' || format === 'y4m';
    // A frame that proves corrupt, or comes early, leaves no chunk, so then the ring cannot know how many are needed.
    const settings = {
      queue: { lowat, hiwat },
      count: isCoded ? undefined : count,
      step,
      skip,
      timeout: ring.timeout,
      givesUp: isCoded,
    };
    this.#frames = device.tap<Iterable<Chunk>>(settings, (frame, mayKeep) => {
      if (this.#y4m) return this.#y4m.encode(frame);
      if (format === 'mjpeg') return encodeImage(frame, 'jpeg', jpeg).then((image) => [image]);
      return [format === 'raw' ? rawBytes(frame) : mayKeep ? frame : frame.clone()];
    });
    this.#chunks = this.#produce();
  }

  /** The frames that have entered the stream, repeats included. */
  get framesEmitted(): number {
    return this.#emitted;
  }

  /** Those of `framesEmitted` that Y4M repeated, in place of frames that were dropped or never sent. */
  get framesRepeated(): number {
    return this.#y4m?.repeated ?? 0;
  }

  /** Leaves the capture, which stops if nobody else shares it. The stream then ends normally, after a whole frame. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#frames.return();
  }

  override _read(): void {
    this.#pushNext().catch((error: Error) => this.destroy(error));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // An aborted signal destroys the stream from within super(), before the fields exist.
    Promise.resolve()
      .then(() => this.stop())
      .then(() => done(error), done);
  }

  async #pushNext(): Promise<void> {
    const chunk =
      this.#stopped || this.#emitted === this.#count ? undefined : (await this.#chunks.next()).value;
    if (chunk) this.#emitted++;
    // A consumer that has seen the last chunk finds the device free.
    if (!chunk || this.#emitted === this.#count) await this.stop();
    if (!this.destroyed) this.push(chunk ?? null);
  }

  async *#produce(): AsyncGenerator<Chunk, void> {
    for await (const chunks of this.#frames) yield* chunks;
  }
}
