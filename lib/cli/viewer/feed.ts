import { EventEmitter, once } from 'node:events';
import { type Device, encodeImage, type Frame, type FrameIterator } from '../../index.js';
import { isCaptureError } from '../errors.js';
import { RateMeter } from '../rate-meter.js';
import { Audience } from './audience.js';
import { HttpError } from './http-error.js';

const STILL_TIMEOUT_MS = 5000;

/** A type of still. */
export type StillType = 'jpeg' | 'png';

/**
 * The running capture. It encodes a frame once for all who wait for it, and not at all if nobody does.
 * The device runs regardless, so that a camera's exposure has settled when somebody looks.
 */
export class Feed {
  readonly audience = new Audience();
  readonly meter = new RateMeter();
  /** Frames that came while the encoder was busy, or proved corrupt. */
  missed = 0;
  readonly #images = new EventEmitter().setMaxListeners(0);
  readonly #encoding = new Set<StillType>();
  #frames: FrameIterator | undefined;

  constructor(
    private readonly device: Device,
    private readonly quality: number | undefined,
    /** Told of a failure that ends the capture. */
    private readonly onFailure: (error: unknown) => void,
  ) {}

  start(): void {
    // No timeout: the page says that there is no signal, and lets the user choose another input.
    this.#frames = this.device.captureFrames({ timeout: 0 });
    this.#run(this.#frames).catch((error: unknown) =>
      isCaptureError(error, 'ERR_SOURCE_CHANGED') ? this.start() : this.onFailure(error),
    );
  }

  async stop(): Promise<void> {
    await this.#frames?.return();
  }

  /** The next picture, never an old one. */
  async still(type: StillType): Promise<Buffer> {
    const signal = AbortSignal.timeout(STILL_TIMEOUT_MS);
    const [image] = await once(this.#images, type, { signal }).catch(() => {
      throw new HttpError(503, 'No picture is coming from the device.');
    });
    return image;
  }

  async #run(frames: FrameIterator): Promise<void> {
    for await (const frame of frames) {
      this.meter.tick();
      if (this.audience.size > 0 || this.#images.listenerCount('jpeg') > 0) this.#encode(frame, 'jpeg');
      if (this.#images.listenerCount('png') > 0) this.#encode(frame, 'png');
    }
  }

  /** The loop does not wait for the encoder, since frames that queue up behind it would be shown late. */
  #encode(frame: Frame, type: StillType): void {
    if (this.#encoding.has(type)) {
      if (type === 'jpeg') this.missed++;
      return;
    }
    this.#encoding.add(type);
    encodeImage(frame, type, { quality: this.quality })
      .then((image) => {
        if (type === 'jpeg') this.audience.send(image);
        this.#images.emit(type, image);
      })
      .catch((error: unknown) =>
        isCaptureError(error, 'ERR_BAD_FRAME') ? this.missed++ : this.onFailure(error),
      )
      .finally(() => this.#encoding.delete(type));
  }
}
