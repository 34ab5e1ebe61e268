import { Readable } from 'node:stream';
import { expectOneOf, expectOptions } from '../base/expect.js';
import type { FrameIterator } from '../pipeline/feed.js';
import { encodeImage, expectQuality, type ImageOptions } from '../pipeline/image.js';
import { expectRateLimit } from '../pipeline/selection.js';
import type { Source } from '../pipeline/source.js';
import { andThen, STEP_KEYS, stepsOf } from '../pipeline/steps.js';
import { type Timing, timingOf } from '../pipeline/timing.js';
import { Y4mEncoder } from '../pipeline/y4m.js';
import type { Frame } from '../pixel/frame.js';
import { rawBytes } from '../pixel/rows.js';
import { RING_KEYS, type RingOptions, ringSettings } from './capture/ring-options.js';

const FORMATS = ['raw', 'y4m', 'mjpeg', 'frames'] as const;

/** What the chunks of a {@link CaptureStream} hold. */
export type StreamFormat = (typeof FORMATS)[number];

/** The options of `createReadStream`: the steps, and those of `captureFrames` with `count` counting chunks. */
export interface ReadStreamOptions extends RingOptions, ImageOptions {
  /** `raw` by default. */
  readonly format?: StreamFormat;
  /** At most so many frames a second. */
  readonly fps?: number;
}

type Chunk = Buffer | Frame;

/** A capture as a Readable. Each chunk is one whole frame, and belongs to the consumer. */
export class CaptureStream extends Readable {
  readonly #frames: FrameIterator<Iterable<Chunk>>;
  readonly #chunks: AsyncIterator<Chunk, void>;
  readonly #count: number;
  readonly #y4m: Y4mEncoder | undefined;
  #emitted = 0;
  readonly #stopped = new AbortController();

  /** @internal */
  constructor(source: Source, options: ReadStreamOptions | undefined) {
    const given = expectOptions('options', options, ['format', 'quality', 'fps', ...RING_KEYS, ...STEP_KEYS]);
    const { format = 'raw', timeout } = given;
    const ring = Object.fromEntries(RING_KEYS.map((key) => [key, given[key]]));
    const { count, step, skip, signal, lowat, hiwat } = ringSettings(ring);
    expectOneOf('format', format, FORMATS);
    const jpeg = { quality: expectQuality(given.quality) };
    const [selection, steps] = [{ step, skip, fps: expectRateLimit(given.fps) }, stepsOf(given)];
    // One chunk at most is buffered: the ring is the queue, and read() never joins two frames.
    super({ objectMode: format === 'frames', highWaterMark: 1, signal });
    this.#count = count ?? Infinity;
    const getTiming = async (): Promise<Timing> =>
      timingOf(await source.describe({ signal: this.#stopped.signal, timeout }), selection, steps);
    this.#y4m = format === 'y4m' ? new Y4mEncoder(steps, getTiming) : undefined;
    const isCoded = format === 'mjpeg' || format === 'y4m';
    // A frame that proves corrupt, or comes early, leaves no chunk, so then the ring cannot know how many are needed.
    const demand = {
      ...selection,
      queue: { lowat, hiwat },
      count: isCoded || !steps.isIdle ? undefined : count,
      timeout,
      failsOnDamage: isCoded,
    };
    this.#frames = source.open<Iterable<Chunk>>(demand, (frame, mayKeep) => {
      if (this.#y4m) return this.#y4m.encode(frame);
      return andThen(steps.apply(frame), (picture): Chunk[] | Promise<Chunk[]> => {
        if (format === 'mjpeg') return encodeImage(picture, 'jpeg', jpeg).then((image) => [image]);
        return [
          format === 'raw' ? rawBytes(picture) : mayKeep || picture !== frame ? picture : frame.clone(),
        ];
      });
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
    this.#stopped.abort();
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
      this.#stopped.signal.aborted || this.#emitted === this.#count
        ? undefined
        : (await this.#chunks.next()).value;
    if (chunk) this.#emitted++;
    // A consumer that has seen the last chunk finds the device free.
    if (!chunk || this.#emitted === this.#count) await this.stop();
    if (!this.destroyed) this.push(chunk ?? null);
  }

  async *#produce(): AsyncGenerator<Chunk, void> {
    for await (const chunks of this.#frames) yield* chunks;
  }
}
