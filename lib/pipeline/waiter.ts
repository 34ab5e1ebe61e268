import { expectNumber } from '../base/expect.js';

const LONGEST_DELAY = 2 ** 31 - 1;
export const DEFAULT_TIMEOUT = 5000;
/** How long a timer that nobody needs any more can keep the process alive, where nothing else wakes the waiter. */
const LONGEST_NAP = 1000;

export const expectTimeout = (value: unknown = DEFAULT_TIMEOUT): number =>
  expectNumber('timeout', value, 0, LONGEST_DELAY);

/**
 * Waits for a wake-up, and keeps the process alive meanwhile. One timer serves a run of waits, since setting one
 * for each frame would add a fifth to the cost of a frame.
 */
export class Waiter {
  /** The global is a getter. It is read for each capture, so that a test's fake timers reach it. */
  readonly #clock = performance;
  #listener: ((woken: boolean) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #since = 0;

  /** A timeout of 0 waits for ever. */
  constructor(public timeout: number) {}

  /** Resolves to false if the time runs out. */
  wait(): Promise<boolean> {
    this.extend();
    this.#timer ??= this.#nap();
    return new Promise(this.#listen);
  }

  /** Starts the time again. */
  extend(): void {
    this.#since = this.#clock.now();
  }

  /** From now on, waits no longer than this. */
  shorten(timeout: number): void {
    if (this.#timeLeft() <= timeout) return;
    this.timeout = timeout;
    this.extend();
  }

  wake(woken = true): void {
    const listener = this.#listener;
    this.#listener = undefined;
    if (listener) listener(woken);
    else this.#dropTimer();
  }

  /** Wakes the waiter, and drops the timer. */
  end(): void {
    this.#dropTimer();
    this.wake();
  }

  #dropTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #timeLeft(): number {
    return this.timeout === 0 ? Infinity : this.#since + this.timeout - this.#clock.now();
  }

  #nap(): NodeJS.Timeout {
    return setTimeout(this.#check, Math.max(1, Math.min(LONGEST_NAP, Math.ceil(this.#timeLeft()))));
  }

  readonly #listen = (listener: (woken: boolean) => void): void => {
    this.#listener = listener;
  };

  readonly #check = (): void => {
    this.#timer = this.#listener && this.#nap();
    // After a blocked event loop, timers run before I/O; the frames that came meanwhile get their turn first.
    if (this.#timeLeft() <= 0) setImmediate(() => this.#timeLeft() <= 0 && this.wake(false));
  };
}
