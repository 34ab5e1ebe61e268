import { CaptureError, ownCopyOf, withCallerStack } from '../base/errors.js';
import { ignore, Serial } from '../base/serial.js';

export interface CloseHandler {
  /** Runs when the device has a new node, which knows nothing of what was asked of the old one. */
  renew?(): Promise<void>;
  /** Runs as `close` is called, and may still make calls. */
  prepare?(): void;
  /** Runs the moment `close` is called, to end whatever is waiting. */
  cancel?(reason: CaptureError): void;
  /** Runs once the calls made before `close` are done. */
  finish?(): Promise<void>;
}

/** Keeps the calls on one open device in order, and refuses them once it is closed. */
export class Lifetime {
  readonly #calls = new Serial();
  readonly #handlers = new Set<CloseHandler>();
  /** Runs after each change of a setting, before the caller hears of it. It never fails. */
  afterChange: (() => Promise<void>) | undefined;
  /** While it is set, the device has no open node, and calls fail with it. */
  absence: CaptureError | undefined;
  /** A scan or a seek has switched to the tuner's input, and will switch back. */
  isInputBorrowed = false;
  #closing: Promise<void> | undefined;

  constructor(readonly path: string) {}

  expectOpen(): void {
    if (this.#closing) throw this.#closedError();
  }

  /** Refuses a call while a scan has borrowed the input, since it will switch back. `what` completes "Cannot ...". */
  expectOwnInput(what: string): void {
    if (!this.isInputBorrowed) return;
    const message = `Cannot ${what} while the tuner of ${this.path} is scanning. End or abort that first.`;
    throw new CaptureError('ERR_DEVICE_BUSY', message, { path: this.path });
  }

  run<T>(call: () => Promise<T>): Promise<T> {
    return this.runEvenIfAbsent(() => (this.absence ? Promise.reject(ownCopyOf(this.absence)) : call()));
  }

  async runEvenIfAbsent<T>(call: () => Promise<T>): Promise<T> {
    this.expectOpen();
    return await withCallerStack(this.#calls.run(call));
  }

  /** As `run`, for a call that changes a setting. */
  change<T>(call: () => Promise<T>): Promise<T> {
    const { afterChange } = this;
    return afterChange ? this.run(call).finally(afterChange) : this.run(call);
  }

  /** Handlers finish newest first. Returns the function that removes this one. */
  onClose(handler: CloseHandler): () => void {
    this.#handlers.add(handler);
    return () => this.#handlers.delete(handler);
  }

  async noteReopened(): Promise<void> {
    this.absence = undefined;
    for (const handler of this.#handlers) await handler.renew?.().catch(ignore);
  }

  close(): Promise<void> {
    if (this.#closing) return this.#closing;
    const newestFirst = (): CloseHandler[] => [...this.#handlers].reverse();
    for (const handler of newestFirst()) handler.prepare?.();
    this.#closing = this.#calls.run(async () => {
      for (const handler of newestFirst()) await handler.finish?.();
    });
    for (const handler of newestFirst()) handler.cancel?.(this.#closedError());
    return this.#closing;
  }

  #closedError(): CaptureError {
    return new CaptureError('ERR_CLOSED', `${this.path} has been closed. Open it again to use it.`, {
      path: this.path,
    });
  }
}
