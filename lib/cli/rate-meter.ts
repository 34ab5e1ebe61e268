const WINDOW_MS = 2000;

/** Frames a second, over the last few seconds. */
export class RateMeter {
  readonly #times: number[] = [];

  tick(): void {
    const now = performance.now();
    this.#times.push(now);
    while (this.#times.length > 2 && now - (this.#times[0] as number) > WINDOW_MS) this.#times.shift();
  }

  get rate(): number {
    const [first, last] = [this.#times[0], this.#times.at(-1)];
    if (first === undefined || last === undefined || first === last) return 0;
    const period = (last - first) / (this.#times.length - 1);
    // Once frames stop coming, the silence is the better guess at their distance.
    const silence = performance.now() - last;
    return 1000 / (silence > Math.max(2 * period, WINDOW_MS / 4) ? silence : period);
  }
}
