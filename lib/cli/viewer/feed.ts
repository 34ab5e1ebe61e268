import { randomUUID } from 'node:crypto';
import {
  type Device,
  encodeImage,
  type FrameIterator,
  FrameProcessor,
  type MjpegHandler,
  mjpegHandler,
  type ProcessingOptions,
  type VideoHandler,
  type VideoOptions,
  videoHandler,
} from '../../index.js';
import { explain, isCaptureError, isMisuse } from '../errors.js';
import { RateMeter } from '../rate-meter.js';
import { say } from '../terminal.js';
import { HttpError } from './http-error.js';

const STILL_TIMEOUT_MS = 5000;
/** The page says when there is no signal. A timeout of 0 would mean a triggered camera, which is never restarted. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
const METER_MS = 500;
const JPEG_QUALITY = 80;

/** A type of still. */
export type StillType = 'jpeg' | 'png';

export interface FeedOptions {
  readonly quality: number | undefined;
  /** Given where there is to be H.264 too. */
  readonly video: Pick<VideoOptions, 'sound' | 'soundDevice'> | undefined;
  /** Told of a failure that ends the capture. */
  onFailure(error: unknown): void;
}

/** All that shows the picture with one set of steps. */
export interface Outputs {
  readonly id: string;
  readonly look: ProcessingOptions;
  readonly mjpeg: MjpegHandler;
  readonly video: VideoHandler | undefined;
  readonly processor: FrameProcessor;
}

/** The viewer's pictures. The device runs even if nobody looks, so that a camera's exposure has settled when somebody does. */
export class Feed {
  outputs: Outputs;
  /** The frames a second that the device gives. */
  rate = 0;
  readonly #meter = new RateMeter();
  #idler: FrameIterator | undefined;
  #timer: NodeJS.Timeout | undefined;
  #stills = new AbortController();
  #change: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly device: Device,
    look: ProcessingOptions,
    private readonly options: FeedOptions,
  ) {
    this.outputs = this.#outputsFor(look);
  }

  start(): void {
    this.#idler = this.device.frames({ timeout: LONGEST_TIMEOUT_MS, fps: 0.001, queue: 1 });
    this.#timer ??= setInterval(() => this.#measure().catch(() => {}), METER_MS).unref();
    this.#idle(this.#idler).catch((error: unknown) =>
      isCaptureError(error, 'ERR_SOURCE_CHANGED', 'ERR_TIMEOUT')
        ? this.start()
        : this.options.onFailure(error),
    );
  }

  /** Stops the capture while `change` sets the device up anew. Clients of MJPEG stay, and stills wait. */
  whileStopped(change: () => Promise<void>): Promise<void> {
    const { mjpeg, video } = this.outputs;
    const stopped = async (): Promise<void> => {
      this.#stills.abort();
      this.#stills = new AbortController();
      await this.#idler?.return();
      await change().finally(() => this.start());
    };
    const done = mjpeg.whilePaused(() => (video ? video.whilePaused(stopped) : stopped()));
    this.#change = done.catch(() => {});
    return done;
  }

  /** Changes some of the steps. The streams end, and their clients must ask anew. */
  async restyle(changes: ProcessingOptions): Promise<void> {
    const next = this.#outputsFor({ ...this.outputs.look, ...changes });
    // Only one encoder can have the sound device.
    await this.close();
    this.outputs = next;
  }

  async close(): Promise<void> {
    await Promise.all([this.outputs.mjpeg.close(), this.outputs.video?.close()]);
  }

  /** The next picture, never an old one. */
  async still(type: StillType): Promise<Buffer> {
    for (const deadline = performance.now() + STILL_TIMEOUT_MS; performance.now() < deadline; ) {
      await this.#change;
      const { signal } = this.#stills;
      try {
        const frame = await this.device.read({ signal, timeout: STILL_TIMEOUT_MS });
        const { quality = JPEG_QUALITY } = this.options;
        return await encodeImage(await this.outputs.processor.process(frame), type, { quality });
      } catch (error) {
        if (!signal.aborted && !isCaptureError(error, 'ERR_TIMEOUT', 'ERR_BAD_FRAME', 'ERR_SOURCE_CHANGED'))
          throw error;
      }
    }
    throw new HttpError(503, 'No picture is coming from the device.');
  }

  #outputsFor(look: ProcessingOptions): Outputs {
    const { quality, video, onFailure } = this.options;
    // One kind of stream may fail while the other works: a camera's H.264 makes no JPEGs, and an encoder may die.
    const tell = (error: unknown): void => say(explain(error));
    const onError = (error: unknown): void =>
      isCaptureError(error, 'ERR_MISSING_DEPENDENCY', 'ERR_SOUND', 'ERR_UNSUPPORTED') || isMisuse(error)
        ? onFailure(error)
        : tell(error);
    const onNotice: VideoOptions['onNotice'] = ({ type, message }) => type === 'sound-lost' && say(message);
    return {
      id: randomUUID(),
      look,
      mjpeg: mjpegHandler(this.device, { quality, ...look, onError: video ? tell : onFailure }),
      video: video && videoHandler(this.device, { quality, ...video, ...look, onError, onNotice }),
      processor: new FrameProcessor(look),
    };
  }

  async #idle(frames: FrameIterator): Promise<void> {
    // The first is the background for stills, if one is to be subtracted.
    for await (const frame of frames) await this.outputs.processor.process(frame).catch(() => {});
  }

  async #measure(): Promise<void> {
    const { framesCaptured, framesDropped, framesDamaged } = await this.device.getCounts();
    this.rate = this.#meter.rateAt(framesCaptured + framesDropped - framesDamaged);
  }
}
