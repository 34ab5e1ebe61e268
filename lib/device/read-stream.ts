import { Readable } from 'node:stream';
import { hasCode } from '../base/errors.js';
import { expectOneOf, expectOptions } from '../base/expect.js';
import { encodeImage, expectQuality, type ImageOptions } from '../pipeline/image.js';
import { Y4mEncoder } from '../pipeline/y4m.js';
import type { Frame } from '../pixel/frame.js';
import { packedBytes, shapesOf } from '../pixel/rows.js';
import type { Tally } from './capture/counts.js';
import { RING_KEYS, type RingOptions, type RingSettings, ringSettings } from './capture/ring-options.js';
import type { FrameIterator } from './feed.js';

const FORMATS = ['raw', 'y4m', 'mjpeg', 'frames'] as const;
/** Y4M must state a rate, even for a device that does not. */
const ASSUMED_FPS = 30;
/** So many in a row are no accident of the cable, and dropping them in silence would hang the consumer. */
const MAX_DAMAGED_RUN = 100;

/** What the chunks of a {@link CaptureStream} hold. */
export type StreamFormat = (typeof FORMATS)[number];

/** The options of `createReadStream`: those of `captureFrames`, with `count` counting chunks. */
export interface ReadStreamOptions extends RingOptions, ImageOptions {
  /** `raw` by default. */
  readonly format?: StreamFormat;
}

/** What a Y4M header needs to know. */
interface Timing {
  getFps(): Promise<number | undefined>;
  getPixelAspect(): Promise<number>;
}

type Chunk = Buffer | Frame;

/** A capture as a Readable. Each chunk is one whole frame, and belongs to the consumer. */
export class CaptureStream extends Readable {
  readonly #device: Timing;
  readonly #frames: FrameIterator;
  readonly #chunks: AsyncIterator<Chunk, void>;
  readonly #format: StreamFormat;
  readonly #quality: number;
  readonly #step: number;
  readonly #count: number;
  readonly #tally: Tally;
  #y4m: Y4mEncoder | undefined;
  #emitted = 0;
  #stopped = false;

  /** @internal */
  constructor(
    device: Timing,
    options: ReadStreamOptions | undefined,
    makeRing: (settings: RingSettings) => FrameIterator,
    tally: Tally,
  ) {
    const {
      format = 'raw',
      quality,
      ...ring
    } = expectOptions('options', options, ['format', 'quality', ...RING_KEYS]);
    const settings = ringSettings(ring);
    const { count, step, signal } = settings;
    expectOneOf('format', format, FORMATS);
    const jpegQuality = expectQuality(quality);
    // One chunk at most is buffered: the ring is the queue, and read() never joins two frames.
    super({ objectMode: format === 'frames', highWaterMark: 1, signal });
    this.#device = device;
    this.#format = format;
    this.#quality = jpegQuality;
    this.#step = step;
    this.#count = count ?? Infinity;
    this.#tally = tally;
    // A JPEG that proves corrupt leaves no chunk, so then the ring cannot know how many frames are needed.
    this.#frames = makeRing({
      ...settings,
      count: format === 'mjpeg' ? undefined : count,
      copy: false,
      signal: undefined,
      maxBrokenJpegs: format === 'mjpeg' || format === 'y4m' ? MAX_DAMAGED_RUN : undefined,
    });
    this.#chunks = this.#produce();
  }

  /** The frames that have entered the stream, repeats included. */
  get framesEmitted(): number {
    return this.#emitted;
  }

  /** Those of `framesEmitted` that Y4M repeated in place of dropped frames. */
  get framesRepeated(): number {
    return this.#y4m?.repeated ?? 0;
  }

  /** Stops the capture. The stream then ends normally, after a whole frame. Resolves once the device is free. */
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
    let damagedRun = 0;
    for await (const frame of this.#frames) {
      // No sooner: starting a capture adopts the mode of an HDMI source.
      if (this.#format === 'y4m') this.#y4m ??= await this.#startY4m();
      if (this.#stopped) return;
      const encoding = this.#encode(frame);
      frame.release();
      try {
        yield* await encoding;
        damagedRun = 0;
      } catch (error) {
        if (!hasCode(error, 'ERR_BAD_FRAME') || ++damagedRun === MAX_DAMAGED_RUN) throw error;
        // The ring had counted the frame as handed over.
        this.#tally.framesCaptured--;
        this.#tally.drop('damaged');
      }
    }
  }

  async #startY4m(): Promise<Y4mEncoder> {
    const [fps, pixelAspect] = await Promise.all([this.#device.getFps(), this.#device.getPixelAspect()]);
    return new Y4mEncoder({ fps: fps || ASSUMED_FPS, step: this.#step, pixelAspect });
  }

  /** Reads the frame before its first `await`. */
  async #encode(frame: Frame): Promise<Iterable<Chunk>> {
    if (this.#y4m) return this.#y4m.encode(frame);
    if (this.#format === 'frames') return [frame.clone()];
    if (this.#format === 'mjpeg') return [await encodeImage(frame, 'jpeg', { quality: this.#quality })];
    return [shapesOf(frame).length > 0 ? packedBytes(frame) : frame.clone().data];
  }
}
