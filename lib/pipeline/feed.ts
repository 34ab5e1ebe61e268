import { CaptureError } from '../base/errors.js';
import { ignore } from '../base/serial.js';
import type { Frame } from '../pixel/frame.js';
import { Waiter } from './waiter.js';

/** The frames of `frames` or `captureFrames`. The capture starts with the first `next()` and ends with the loop. */
export interface FrameIterator<Item = Frame> extends AsyncIterableIterator<Item>, AsyncDisposable {
  /** Ends the capture, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<Item, undefined>>;
}

type Result<Item> = IteratorResult<Item, undefined>;
export type Step<Item> = Result<Item> | undefined;

export const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/**
 * Items that come by themselves, from the first `next()` to the end of the loop. A generator would not do: it cannot
 * be stopped while it waits. What came before a failure is still handed over, unless the failure is an abort.
 */
export abstract class Feed<Item> implements FrameIterator<Item> {
  /** Wake it when there is something to take. */
  protected readonly waiter: Waiter;
  protected failure: { readonly reason: unknown } | undefined;
  #isDone = false;
  #starting: Promise<void> | undefined;
  #hasBegun = false;
  /** The last call of `next`, while any has not settled. */
  #lastTurn: Promise<Result<Item>> | undefined;
  #turns = 0;

  constructor(
    timeout: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.waiter = new Waiter(timeout);
  }

  /** If it fails, it must leave nothing to stop. */
  protected abstract begin(): Promise<void>;

  /** The next item, `DONE` after the last, or undefined to wait. A promise of undefined means "ask again". */
  protected abstract take(): Step<Item> | Promise<Step<Item>>;

  /** Drops what is waiting, and takes no more. What the program holds stays as it is. */
  protected abstract halt(): void;

  /** Lets go of everything. It may be called again. */
  protected abstract end(): Promise<void>;

  protected timeoutError(): unknown {
    return new CaptureError('ERR_TIMEOUT', `Nothing came within ${this.waiter.timeout} ms.`);
  }

  get hasFailed(): boolean {
    return this.failure?.reason !== undefined;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Result<Item>> {
    this.#lastTurn = this.#advance(this.#turns++ > 0 ? this.#lastTurn : undefined);
    return this.#lastTurn;
  }

  async return(): Promise<Result<Item>> {
    this.#isDone = true;
    this.fail(undefined);
    // Everything goes at once if it is running, and otherwise as soon as it is.
    if (!this.#hasBegun) await this.#starting?.catch(ignore);
    if (this.#hasBegun) await this.end();
    return DONE;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  /** No more will come. The first reason is the one that counts. */
  fail(reason: unknown): void {
    this.failure ??= { reason };
    this.signal?.removeEventListener('abort', this.#abort);
    this.waiter.end();
  }

  protected start(): Promise<void> {
    this.#starting ??= this.#start();
    return this.#starting;
  }

  async #start(): Promise<void> {
    this.signal?.throwIfAborted();
    await this.begin();
    this.#hasBegun = true;
    if (this.signal?.aborted) this.#abort();
    else if (!this.failure) this.signal?.addEventListener('abort', this.#abort);
  }

  readonly #abort = (): void => {
    this.fail(this.signal?.reason);
    this.halt();
  };

  async #advance(before: Promise<unknown> | undefined): Promise<Result<Item>> {
    try {
      // An earlier call reports its own failure. The await is needed even with none: a frame that was taken at once
      // could be released by a call that overlaps this one.
      await before?.catch(ignore);
      if (!this.#hasBegun && !this.#isDone) await this.start();
      while (!this.#isDone) {
        const taken = this.take();
        const step = taken instanceof Promise ? await taken : taken;
        if (step?.done) break;
        if (step) return step;
        if (taken) continue;
        if (this.failure) throw this.failure.reason;
        if (!(await this.waiter.wait())) this.fail(this.timeoutError());
      }
      return await this.return();
    } catch (error) {
      const wasDone = this.#isDone;
      await this.return();
      if (wasDone) return DONE;
      // The error was made in a callback, so its stack does not show the caller.
      if (error instanceof CaptureError) Error.captureStackTrace(error);
      throw error;
    } finally {
      this.#turns--;
    }
  }
}
