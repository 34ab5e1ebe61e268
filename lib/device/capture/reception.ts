import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import type { Consumer, Session } from './session.js';
import { Waiter, type WakeListener } from './waiter.js';

/** How long to wait for a frame, and how to cancel. */
export interface WaitOptions {
  /** Milliseconds to wait for each frame before `ERR_TIMEOUT`; 5000 by default. 0 waits for ever. */
  readonly timeout?: number;
  /** Ends the capture. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** What the capture modes share: starting and stopping a session, waiting for it, and its first failure. */
export abstract class Reception implements Consumer {
  protected readonly waiter: Waiter;
  /** Set once `start` has got as far as having buffers, so before any frame arrives. */
  protected session!: Session;
  protected failure: { readonly reason: unknown } | undefined;
  #starting: Promise<void> | undefined;
  #started = false;
  #damagedBefore = 0;

  constructor(
    protected readonly engine: Engine,
    timeout: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.waiter = new Waiter(timeout);
  }

  abstract arrive(frame: Frame): void;

  abstract discard(): void;

  /** Whether frames are being dropped because the program holds too many. */
  protected abstract get stalled(): boolean;

  fail(reason: unknown): void {
    this.failure ??= { reason };
    this.signal?.removeEventListener('abort', this.#abort);
    this.waiter.end();
  }

  protected start(plan: () => Promise<CaptureRequest>): Promise<void> {
    this.#starting ??= this.#begin(plan);
    return this.#starting;
  }

  /** `reason` is what a wait, pending or later, fails with. */
  protected async stop(reason: unknown): Promise<void> {
    this.fail(reason);
    this.discard();
    // Frames go at once if the session is up, and otherwise as soon as it is.
    if (this.#started) await this.session.stop();
    else await this.#starting?.then(() => this.stop(reason), ignore);
  }

  /** Resolves to false if the time runs out. */
  protected wait(): Promise<boolean> {
    return new Promise((resolve) => this.notify(resolve));
  }

  protected notify(listener: WakeListener): void {
    this.#damagedBefore = this.engine.tally.framesDamaged;
    this.waiter.notify(listener);
  }

  protected timeoutError(): CaptureError {
    const { path } = this.engine.lifetime;
    const message = `No frame came from ${path} within ${this.waiter.timeout} ms: ${this.#timeoutCause()}`;
    return new CaptureError('ERR_TIMEOUT', message, { path });
  }

  async #begin(plan: () => Promise<CaptureRequest>): Promise<void> {
    this.signal?.throwIfAborted();
    await this.engine.begin(plan, this, (session) => {
      this.session = session;
    });
    this.#started = true;
    if (this.signal?.aborted) this.#abort();
    else if (!this.failure) this.signal?.addEventListener('abort', this.#abort);
  }

  // The frame in the program's hands stays readable until it asks for the next.
  readonly #abort = (): void => {
    this.fail(this.signal?.reason);
    this.discard();
    this.session.finish();
  };

  #timeoutCause(): string {
    if (this.stalled) {
      return `the program still holds ${this.session.outCount} frames, so delivery is stalled. Release them sooner, or clone them.`;
    }
    const damaged = this.engine.tally.framesDamaged - this.#damagedBefore;
    if (damaged > 0) return `the ${damaged} that it sent were damaged. Try a smaller size or a lower rate.`;
    return (
      this.engine.driver.silenceHint ??
      'there is no signal, or the device has stalled. Check the input and its cable, or raise the timeout; 0 waits for ever.'
    );
  }
}
