import { DEFAULT_TIMEOUT } from '../../pipeline/waiter.js';

const TICK_MS = 500;
const LONGEST_PATIENCE_MS = 80_000;

/**
 * Notices that frames have stopped. It counts ticks and not time, so that a blocked event loop is no silence. Its
 * patience grows with each silence, and with the gap between frames, so that a very slow camera gets its turn.
 */
export class Watchdog {
  #patience = DEFAULT_TIMEOUT;
  #silence = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `onSilence` is called at each tick beyond its patience. The first frame gets at least `firstWait`. */
  start(firstWait: number, onSilence: (milliseconds: number) => void): void {
    this.#patience = Math.min(LONGEST_PATIENCE_MS, Math.max(this.#patience, firstWait));
    this.reset();
    this.#timer = setInterval(() => {
      this.#silence += TICK_MS;
      if (this.#silence >= this.#patience) onSilence(this.#silence);
    }, TICK_MS).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  get isAlarmed(): boolean {
    return this.#silence >= this.#patience;
  }

  /** The silence so far was no fault. */
  reset(): void {
    this.#silence = 0;
  }

  noteFrame(): void {
    this.#patience = Math.min(LONGEST_PATIENCE_MS, Math.max(DEFAULT_TIMEOUT, 3 * this.#silence));
    this.#silence = 0;
  }

  noteRestart(): void {
    this.#patience = Math.min(LONGEST_PATIENCE_MS, 2 * this.#patience);
  }
}
