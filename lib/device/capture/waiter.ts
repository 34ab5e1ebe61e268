import { expectNumber } from '../../base/expect.js';

const LONGEST_DELAY = 2 ** 31 - 1;
const DEFAULT_TIMEOUT = 5000;
const LONGEST_TICK = 250;
const FEWEST_TICKS = 16;

export type WakeListener = (woken: boolean) => void;

export const expectTimeout = (value: unknown = DEFAULT_TIMEOUT): number =>
  expectNumber('timeout', value, 0, LONGEST_DELAY);

/**
 * Waits for a wake-up, and keeps the process alive meanwhile. It counts the ticks of one slow timer, since setting
 * a timer or even reading the clock for each frame would cost a good part of the frame path.
 */
export class Waiter {
  readonly #limit: number;
  readonly #tickMs: number;
  #listener: WakeListener | undefined;
  #timer: NodeJS.Timeout | undefined;
  #ticks = 0;

  /** A timeout of 0 waits for ever. Any other may run one tick over. */
  constructor(readonly timeout: number) {
    this.#tickMs = Math.ceil(Math.min(LONGEST_TICK, timeout / FEWEST_TICKS)) || LONGEST_TICK;
    this.#limit = timeout / this.#tickMs || Infinity;
  }

  /** Resolves to false if the time runs out. */
  wait(): Promise<boolean> {
    return new Promise((resolve) => this.notify(resolve));
  }

  /** As `wait`, but `listener` runs inside the call that wakes it. */
  notify(listener: WakeListener): void {
    this.extend();
    this.#timer ??= setInterval(this.#tick, this.#tickMs);
    this.#listener = listener;
  }

  /** Starts the time again. A tick that is under way does not count. */
  extend(): void {
    this.#ticks = this.#timer ? -1 : 0;
  }

  wake(woken = true): void {
    const listener = this.#listener;
    this.#listener = undefined;
    listener?.(woken);
  }

  /** Wakes the waiter, and drops the timer. */
  end(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.wake();
  }

  readonly #tick = (): void => {
    if (!this.#listener) this.end();
    // After a blocked event loop, timers run before I/O; the frames that came meanwhile get their turn first.
    else if (++this.#ticks >= this.#limit) setImmediate(() => this.#ticks >= this.#limit && this.wake(false));
  };
}
