import { MAX_FRAMES } from '../driver.js';

/** Microseconds by which a camera may have taken a picture before the driver had a buffer for it. */
const MAX_DELAY = 2e6;
/** The most, in microseconds, that is taken off the time of arrival for the picture's way to us. */
const MAX_ALLOWANCE = 100_000;

/**
 * The one place where a driver's timestamps are checked. Drivers send zero, a constant, the time of day, or whatever
 * the producer of a virtual camera wrote. Above this, timestamps rise and are near the clock.
 */
export class Timekeeper {
  #last: number;
  #lastBelieved = -Infinity;
  /** How old the last believed frame was when it came. */
  #age = 0;
  /** Every buffer has gone to the driver since this time. A frame's age alone proves nothing: it may have waited. */
  #queuedSince: number;
  #roundStart: number;
  #frames = 0;
  #wasBelieved = false;

  constructor(start: number) {
    this.#last = this.#queuedSince = this.#roundStart = start;
  }

  /** The time of a frame that arrives `now`. A claim that cannot be true gives way to the time of arrival. */
  timeOf(claimed: number | undefined, now: number): number {
    if (++this.#frames % MAX_FRAMES === 0) {
      this.#queuedSince = this.#roundStart;
      this.#roundStart = now;
    }
    const earliest = Math.max(0, this.#lastBelieved, this.#queuedSince - MAX_DELAY);
    // A clock that lags far behind would otherwise be believed now and then, and bunch the frames together.
    const floor = this.#wasBelieved
      ? earliest
      : Math.max(earliest, Math.min(this.#last, now - 2 * MAX_ALLOWANCE));
    const isBelieved = claimed !== undefined && claimed > floor && claimed <= now;
    this.#wasBelieved = isBelieved;
    if (isBelieved) {
      this.#lastBelieved = claimed;
      this.#age = now - claimed;
    }
    this.#last = Math.max(this.#last + 1, isBelieved ? claimed : now - Math.min(this.#age, MAX_ALLOWANCE));
    return this.#last;
  }
}
