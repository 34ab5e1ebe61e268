import {
  type Device,
  encodeImage,
  type FrameIterator,
  FrameProcessor,
  type MjpegHandler,
  mjpegHandler,
  type ProcessingOptions,
} from '../../index.js';
import { isCaptureError } from '../errors.js';
import { RateMeter } from '../rate-meter.js';
import { HttpError } from './http-error.js';

const STILL_TIMEOUT_MS = 5000;
/** The page says when there is no signal. A timeout of 0 would mean a triggered camera, which is never restarted. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
const METER_MS = 500;

/** A type of still. */
export type StillType = 'jpeg' | 'png';

/** The viewer's pictures. The device runs even if nobody looks, so that a camera's exposure has settled when somebody does. */
export class Feed {
  readonly stream: MjpegHandler;
  /** The frames a second that the device gives. */
  rate = 0;
  readonly #processor: FrameProcessor;
  readonly #meter = new RateMeter();
  #idler: FrameIterator | undefined;
  #timer: NodeJS.Timeout | undefined;
  #stills = new AbortController();
  #change: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly device: Device,
    private readonly quality: number,
    processing: ProcessingOptions,
    /** Told of a failure that ends the capture. */
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.stream = mjpegHandler(device, { quality, ...processing, onError: onFailure });
    this.#processor = new FrameProcessor(processing);
  }

  start(): void {
    this.#idler = this.device.frames({ timeout: LONGEST_TIMEOUT_MS, fps: 0.001, queue: 1 });
    this.#timer ??= setInterval(() => this.#measure().catch(() => {}), METER_MS).unref();
    this.#idle(this.#idler).catch((error: unknown) =>
      isCaptureError(error, 'ERR_SOURCE_CHANGED', 'ERR_TIMEOUT') ? this.start() : this.onFailure(error),
    );
  }

  /** Stops the capture while `change` sets the device up anew. Clients stay, and stills wait. */
  whileStopped(change: () => Promise<void>): Promise<void> {
    const done = this.stream.whilePaused(async () => {
      this.#stills.abort();
      this.#stills = new AbortController();
      await this.#idler?.return();
      await change().finally(() => this.start());
    });
    this.#change = done.catch(() => {});
    return done;
  }

  /** The next picture, never an old one. */
  async still(type: StillType): Promise<Buffer> {
    for (const deadline = performance.now() + STILL_TIMEOUT_MS; performance.now() < deadline; ) {
      await this.#change;
      const { signal } = this.#stills;
      try {
        const frame = await this.device.read({ signal, timeout: STILL_TIMEOUT_MS });
        return await encodeImage(await this.#processor.process(frame), type, { quality: this.quality });
      } catch (error) {
        if (!signal.aborted && !isCaptureError(error, 'ERR_TIMEOUT', 'ERR_BAD_FRAME', 'ERR_SOURCE_CHANGED'))
          throw error;
      }
    }
    throw new HttpError(503, 'No picture is coming from the device.');
  }

  async #idle(frames: FrameIterator): Promise<void> {
    // The first is the background for stills, if one is to be subtracted.
    for await (const frame of frames) await this.#processor.process(frame).catch(() => {});
  }

  async #measure(): Promise<void> {
    const { framesCaptured, framesDropped, framesDamaged } = await this.device.getCounts();
    this.rate = this.#meter.rateAt(framesCaptured + framesDropped - framesDamaged);
  }
}
