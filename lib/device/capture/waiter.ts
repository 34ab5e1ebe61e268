import { expectNumber } from '../../base/expect.js';

const LONGEST_DELAY = 2 ** 31 - 1;
const DEFAULT_TIMEOUT = 5000;

export const expectTimeout = (value: unknown = DEFAULT_TIMEOUT): number =>
  expectNumber('timeout', value, 0, LONGEST_DELAY);

/**
 * Waits for a wake-up, and keeps the process alive only meanwhile. One timer serves all waits: setting a timer
 * for each frame would cost more than the rest of the frame path.
 */
export class Waiter {
  #resolve: ((woken: boolean) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #deadline = 0;

  /** A timeout of 0 waits for ever. */
  constructor(readonly timeout: number) {}

  /** Resolves to false if the time runs out. */
  wait(): Promise<boolean> {
    this.extend();
    if (this.#timer) this.#timer.ref();
    else this.#arm();
    return new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  /** Starts the time again. */
  extend(): void {
    this.#deadline = this.timeout === 0 ? Infinity : performance.now() + this.timeout;
  }

  wake(): void {
    this.#settle(true);
  }

  /** Wakes the waiter, and drops the timer. */
  end(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.wake();
  }

  #settle(woken: boolean): void {
    const resolve = this.#resolve;
    if (!resolve) return;
    this.#resolve = undefined;
    this.#timer?.unref();
    resolve(woken);
  }

  #arm(): void {
    const delay = Math.min(LONGEST_DELAY, Math.ceil(this.#deadline - performance.now()));
    // After a blocked event loop, timers run before I/O; the frames that came meanwhile get their turn first.
    this.#timer = setTimeout(
      () => {
        this.#timer = undefined;
        if (this.#resolve) setImmediate(() => this.#check());
      },
      Math.max(1, delay),
    );
  }

  #check(): void {
    if (!this.#resolve || this.#timer) return;
    if (performance.now() >= this.#deadline) this.#settle(false);
    else this.#arm();
  }
}
