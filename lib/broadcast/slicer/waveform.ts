/** Room on each side of the line, so that a signal may begin before the first sample. */
export const MARGIN = 1024;

/** Enough samples to span a few cycles of a clock run-in. */
const OPENING = 64;

/**
 * One raw line as running sums, which give the mean of any span at a fixed cost. Averaging over a
 * bit, rather than sampling it once, is what rejects noise. Positions count from the margin's start.
 */
export class Waveform {
  readonly sums: Int32Array;
  readonly #length: number;

  constructor(samplesPerLine: number) {
    this.#length = samplesPerLine;
    this.sums = new Int32Array(samplesPerLine + 2 * MARGIN);
  }

  /** Takes the line at `start`, and extends each end by `reach` samples. */
  load(data: Uint8Array, start: number, reach: number): void {
    const { sums } = this;
    const length = this.#length;
    let sum = 0;
    for (let index = 0; index < length; index++) {
      sum += data[start + index] ?? 0;
      sums[MARGIN + index + 1] = sum;
    }
    // A run-in that was cut off continues at its mean level, which favours neither ones nor zeros.
    const opening = Math.min(OPENING, length);
    const before = Math.round((sums[MARGIN + opening] ?? 0) / opening);
    const after = data[start + length - 1] ?? 0;
    for (let index = 1; index <= reach; index++) {
      sums[MARGIN - index] = -before * index;
      sums[MARGIN + length + index] = sum + after * index;
    }
  }

  /** The sum of all samples before `position`, which may fall between two. */
  sumTo(position: number): number {
    const index = position | 0;
    const low = this.sums[index] ?? 0;
    return low + ((this.sums[index + 1] ?? 0) - low) * (position - index);
  }

  mean(centre: number, width: number): number {
    return (this.sumTo(centre + width / 2) - this.sumTo(centre - width / 2)) / width;
  }
}
