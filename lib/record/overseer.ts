import { deferred } from '../base/serial.js';

/** Milliseconds, as all times here. A sink that takes nothing for so long is too slow, whatever the queue says. */
const STALL_NOTICE = 5000;
/** Once a recording is to end now, the frames that are waiting have this long to be written. */
const DRAIN = 2000;
/** A sink that shows no life for this long is given up: when the recording is to end now, or has merely run its course. */
const [HURRIED_PATIENCE, PATIENCE] = [4000, 60_000];

/** How a recording stands, at one tick. */
export interface Situation {
  /** Undefined while nothing is waiting for the sink. */
  readonly progress: string | undefined;
  readonly backlog: number;
  readonly ending: 'now' | 'in-time' | undefined;
}

/** Watches a recording's sink from outside, since the recorder's own loop stands still when the sink does. */
export class Overseer {
  readonly #verdict = deferred<number>();
  /** Resolves to its patience, once that has run out. */
  readonly givenUp = this.#verdict.promise;
  #progress: string | undefined;
  /** Ticks are counted and not the time, so that a blocked event loop is not blamed on the sink. */
  #still = 0;
  #hurried = 0;
  #isSlow = false;

  get isOutOfTime(): boolean {
    return this.#hurried >= DRAIN;
  }

  /** True when the sink has just become too slow. It counts as that until it has caught up. */
  tick(milliseconds: number, { progress, backlog, ending }: Situation): boolean {
    this.#still = progress !== undefined && progress === this.#progress ? this.#still + milliseconds : 0;
    this.#progress = progress;
    if (ending === 'now') this.#hurried += milliseconds;
    if (Math.min(this.#still, this.#hurried) >= HURRIED_PATIENCE) this.#verdict.resolve(HURRIED_PATIENCE);
    if (ending === 'in-time' && this.#still >= PATIENCE) this.#verdict.resolve(PATIENCE);
    const wasSlow = this.#isSlow;
    this.#isSlow = backlog >= 1 || (!ending && this.#still >= STALL_NOTICE) || (wasSlow && backlog > 0);
    return this.#isSlow && !wasSlow;
  }
}
