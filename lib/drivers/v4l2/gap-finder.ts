/** How many of the latest intervals tell the source's pace. */
const REMEMBERED = 15;
/** A pace this near to the stated one is that one, with jitter. */
const JITTER = 0.1;

/**
 * Many drivers number only the buffers that they fill, so the frames that pass while they have none leave no gap.
 * The timestamps show those. A camera that is merely slow has had a buffer all the time, and has lost nothing.
 */
export class GapFinder {
  readonly #intervals: number[] = [];
  #steadyFrames = 0;
  #sequence = 0;
  #timestamp: number | undefined;
  #uncounted = 0;

  constructor(
    private readonly statedFps: number | undefined,
    private readonly driverNumbersNothing = false,
  ) {}

  /** The driver's number, with the frames that it has failed to count. `queuedAt` is when it got this buffer. */
  renumber(sequence: number, timestamp: number, queuedAt: number): number {
    const previous = this.#timestamp;
    if (previous !== undefined && ((sequence - this.#sequence) | 0) <= 1) {
      if (queuedAt > previous) this.#uncounted += this.#missed(timestamp - previous, queuedAt - previous);
      else this.#intervals[this.#steadyFrames++ % REMEMBERED] = timestamp - previous;
    }
    if (previous !== undefined && this.driverNumbersNothing && sequence === this.#sequence) this.#uncounted++;
    this.#sequence = sequence;
    this.#timestamp = timestamp;
    return (sequence + this.#uncounted) >>> 0;
  }

  /** Only the part of the gap that the driver spent without a buffer can have cost frames. */
  #missed(gap: number, starved: number): number {
    const period = this.#period();
    if (!period) return 0;
    return Math.max(0, Math.min(Math.round(gap / period) - 1, Math.ceil(starved / period)));
  }

  #period(): number | undefined {
    const stated = this.statedFps && 1e6 / this.statedFps;
    const usual = this.#intervals.toSorted((a, b) => a - b)[this.#intervals.length >> 1];
    return !usual || (stated && Math.abs(usual / stated - 1) < JITTER) ? stated : usual;
  }
}
