import { expectInteger, expectNumber } from '../base/expect.js';
import type { FrameStamp } from '../pixel/frame.js';

/** Which of a source's frames a consumer wants. The values have been checked. */
export interface Selection {
  readonly skip?: number;
  readonly step?: number;
  readonly fps?: number;
}

/** Microseconds by which a frame may come early for a limit on the rate. */
const MAX_JITTER = 10_000;

export const expectCount = (count: unknown): number | undefined =>
  count === undefined || count === Infinity ? undefined : expectInteger('count', count, 0);

/** Takes an entry of `listRates()` too, and of a range the fastest. */
export function expectFps(fps: number | { type: string; fps?: number; max?: number }): number {
  const entry = typeof fps === 'object' ? fps : undefined;
  return expectNumber('fps', entry?.type === 'stepwise' ? entry.max : (entry?.fps ?? fps), 0.001, 10_000);
}

export const expectRateLimit = (fps: number | undefined): number | undefined =>
  fps === undefined ? fps : expectFps(fps);

/** Applies `skip`, `step` and `fps` to the frames of any source. */
export class Selector {
  readonly #step: number;
  readonly #period: number;
  #toSkip: number;
  #nextSequence = 0;
  #nextTime = -Infinity;

  constructor({ skip = 0, step = 1, fps = Infinity }: Selection) {
    this.#toSkip = skip;
    this.#step = step;
    this.#period = 1e6 / fps;
  }

  /** Asked once for each frame. */
  wants({ sequence, timestamp }: FrameStamp): boolean {
    if (this.#toSkip > 0) {
      this.#toSkip--;
      return false;
    }
    const earliest = this.#nextTime - Math.min(this.#period / 4, MAX_JITTER);
    return sequence >= this.#nextSequence && (this.#period === 0 || timestamp >= earliest);
  }

  /** The next frame that is wanted counts from this one. */
  took({ sequence, timestamp }: FrameStamp): void {
    this.#nextSequence = sequence + this.#step;
    this.#nextTime = (timestamp - this.#nextTime < this.#period ? this.#nextTime : timestamp) + this.#period;
  }
}
