import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { OutputDriver, Playback } from '../../drivers/output.js';
import { Waiter } from '../../pipeline/waiter.js';
import { wovenField } from '../../pixel/field-order.js';
import { Frame } from '../../pixel/frame.js';
import type { Lifetime } from '../lifetime.js';
import { adapt, piecesOf } from './pieces.js';

/** How long a stop, or a write that `close` has overtaken, waits for each frame to be taken. */
const PATIENCE_MS = 1000;
/** Many drivers keep the last frame, to go on showing it. */
const LAST_FRAME_MS = 100;

/** Starts an output with its first frame, and paces the writer. Its methods run inside a call on the device. */
export class Player {
  #playback: Playback | undefined;
  #waiter: Waiter | undefined;
  #closing: { readonly reason: CaptureError; stuck: boolean } | undefined;

  constructor(
    private readonly driver: OutputDriver,
    private readonly lifetime: Lifetime,
  ) {
    lifetime.onClose({
      cancel: (reason) => {
        this.#closing = { reason, stuck: false };
        this.#waiter?.shorten(PATIENCE_MS);
      },
      finish: async () => {
        await this.stop();
        await driver.close();
      },
    });
  }

  async play(picture: Frame | Buffer, timeout: number, signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    this.#playback ??= await this.driver.prepare(
      picture instanceof Frame ? wovenField(picture.field) : undefined,
    );
    const playback = this.#playback;
    const frame = await adapt(picture, playback.layout);
    try {
      if (playback.pending === playback.slots) await this.#reclaim(playback, timeout, signal);
      await playback.play(piecesOf(frame, playback));
    } catch (error) {
      // After a fault, nobody knows who has which buffer. The next write starts afresh.
      if (error instanceof CaptureError && error.errno) await this.#free();
      throw error;
    }
  }

  /** Lets the frames that are queued play out, and frees the buffers. */
  async stop(): Promise<void> {
    const playback = this.#playback;
    const playOut = async (): Promise<void> => {
      while (playback?.pending)
        await this.#reclaim(playback, playback.pending > 1 ? PATIENCE_MS : LAST_FRAME_MS);
    };
    await playOut().catch(ignore);
    await this.#free();
  }

  async #free(): Promise<void> {
    await this.#playback?.free();
    this.#playback = undefined;
  }

  async #reclaim(playback: Playback, timeout: number, signal?: AbortSignal): Promise<void> {
    if (this.#closing?.stuck) throw this.#closing.reason;
    signal?.throwIfAborted();
    const waiter = new Waiter(this.#closing ? Math.min(timeout || Infinity, PATIENCE_MS) : timeout);
    const wake = (): void => waiter.end();
    let failure: CaptureError | undefined;
    const cancel = playback.reclaim((error) => {
      failure = error;
      wake();
    });
    this.#waiter = waiter;
    signal?.addEventListener('abort', wake);
    const isInTime = await waiter.wait();
    signal?.removeEventListener('abort', wake);
    waiter.end();
    cancel();
    if (failure) throw failure;
    signal?.throwIfAborted();
    if (isInTime) return;
    if (this.#closing) this.#closing.stuck = true;
    const { path } = this.lifetime;
    const message = `${path} took no frame within ${timeout} ms. Raise the timeout; 0 waits for ever.`;
    throw this.#closing?.reason ?? new CaptureError('ERR_TIMEOUT', message, { path });
  }
}
