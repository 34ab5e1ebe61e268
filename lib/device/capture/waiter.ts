import { expectNumber } from '../../base/expect.js';

const LONGEST_DELAY = 2 ** 31 - 1;
const DEFAULT_TIMEOUT = 5000;
const LONGEST_TICK = 250;
const FEWEST_TICKS = 16;

export const expectTimeout = (value: unknown = DEFAULT_TIMEOUT): number =>
  expectNumber('timeout', value, 0, LONGEST_DELAY);

/**
 * Waits for a wake-up, and keeps the process alive meanwhile. It counts the ticks of one slow timer, since setting
 * a timer or even reading the clock for each frame would cost a good part of the frame path.
 */
export class Waiter {
  readonly #limit: number;
  readonly #tickMs: number;
  #resolve: ((woken: boolean) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #ticks = 0;

  /** A timeout of 0 waits for ever. Any other may run one tick over. */
  constructor(readonly timeout: number) {
    this.#tickMs = Math.ceil(Math.min(LONGEST_TICK, timeout / FEWEST_TICKS)) || LONGEST_TICK;
    this.#limit = timeout / this.#tickMs || Infinity;
  }

  /** Resolves to false if the time runs out. */
  wait(): Promise<boolean> {
    this.extend();
    this.#timer ??= setInterval(() => this.#tick(), this.#tickMs);
    return new Promise(this.#keep);
  }

  /** Starts the time again. A tick that is under way does not count. */
  extend(): void {
    this.#ticks = this.#timer ? -1 : 0;
  }

  wake(woken = true): void {
    const resolve = this.#resolve;
    this.#resolve = undefined;
    resolve?.(woken);
  }

  /** Wakes the waiter, and drops the timer. */
  end(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.wake();
  }

  readonly #keep = (resolve: (woken: boolean) => void): void => {
    this.#resolve = resolve;
  };

  #tick(): void {
    if (!this.#resolve) this.end();
    // After a blocked event loop, timers run before I/O; the frames that came meanwhile get their turn first.
    else if (++this.#ticks >= this.#limit) setImmediate(() => this.#ticks >= this.#limit && this.wake(false));
  }
}
