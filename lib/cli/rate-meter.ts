const WINDOW_MS = 2000;

/** Frames a second, over the last few seconds. */
export class RateMeter {
  readonly #readings: { time: number; count: number }[] = [];

  /** `count` is the frames so far. */
  rateAt(count: number): number {
    const time = performance.now();
    this.#readings.push({ time, count });
    while (time - (this.#readings[1]?.time ?? time) > WINDOW_MS) this.#readings.shift();
    const [first = { time, count }] = this.#readings;
    return time > first.time ? (1000 * (count - first.count)) / (time - first.time) : 0;
  }
}
