import type { Signal } from './signals.js';
import { MARGIN, type Waveform } from './waveform.js';

/** What a preamble tells about the cells that follow it. */
export interface Lock {
  /** The position of the first cell's leading edge. */
  position: number;
  high: number;
  low: number;
}

/** A smaller step between high and low, out of 255, is crosstalk from a neighbouring signal. */
const LEAST_SWING = 16;

/** Finds a service's preamble wherever it lies on the line, with a matched filter. */
export class PreambleFinder {
  readonly #chip: number;
  readonly #chips: Uint8Array;
  /** The filter, as a weight for the running sum at each edge of the preamble. */
  readonly #edges: Float64Array;
  readonly #wholeEdges: Int32Array;
  readonly #weights: Int32Array;
  readonly #first: number;
  readonly #last: number;
  readonly #step: number;
  readonly #signal: Signal;

  constructor(signal: Signal, samplingRate: number, samplesPerLine: number) {
    const chip = samplingRate / signal.chipRate;
    const chips = Uint8Array.from(signal.preamble, Number);
    const ones = chips.reduce((sum, value) => sum + value, 0);
    // These sum to zero over the preamble, so the line's brightness does not count.
    const taps = [0, ...Array.from(chips, (value) => value * chips.length - ones), 0];
    const edges = Array.from({ length: chips.length + 1 }, (_, at) => at).filter(
      (at) => taps[at] !== taps[at + 1],
    );
    this.#signal = signal;
    this.#chip = chip;
    this.#chips = chips;
    this.#edges = Float64Array.from(edges, (at) => at * chip);
    this.#wholeEdges = Int32Array.from(this.#edges, Math.round);
    this.#weights = Int32Array.from(edges, (at) => (taps[at] ?? 0) - (taps[at + 1] ?? 0));
    const length = (chips.length + (signal.cells - 0.5) * signal.chipsPerCell) * chip;
    this.#first = MARGIN - Math.floor(signal.expendable * chip);
    this.#last = MARGIN + Math.ceil(samplesPerLine - length);
    this.#step = Math.max(1, Math.floor(chip / 2.5));
  }

  find(wave: Waveform): Lock | undefined {
    if (this.#last < this.#first) return undefined;
    return this.#measure(wave, this.#refine(wave, this.#search(wave.sums)));
  }

  #search(sums: Int32Array): number {
    const edges = this.#wholeEdges;
    const weights = this.#weights;
    let best = this.#first;
    let bestScore = 0;
    for (let start = this.#first; start <= this.#last; start += this.#step) {
      let score = 0;
      for (let edge = 0; edge < edges.length; edge++) {
        // Terms may wrap at 32 bits: they cancel, and the total is small.
        score = (score + Math.imul(weights[edge] ?? 0, sums[start + (edges[edge] ?? 0)] ?? 0)) | 0;
      }
      if (score > bestScore) {
        best = start;
        bestScore = score;
      }
    }
    return best;
  }

  #score(wave: Waveform, start: number): number {
    let score = 0;
    for (let edge = 0; edge < this.#edges.length; edge++) {
      score += (this.#weights[edge] ?? 0) * wave.sumTo(start + (this.#edges[edge] ?? 0));
    }
    return score;
  }

  /** The top of the parabola through the scores around `start`. */
  #refine(wave: Waveform, start: number): number {
    const step = this.#step;
    const early = this.#score(wave, start - step);
    const late = this.#score(wave, start + step);
    const bend = 2 * this.#score(wave, start) - early - late;
    return bend > 0 ? start + step * Math.max(-1, Math.min(1, (late - early) / (2 * bend))) : start;
  }

  #measure(wave: Waveform, start: number): Lock | undefined {
    const chip = this.#chip;
    const chips = this.#chips;
    const first = Math.max(0, Math.round((MARGIN - start) / chip));
    const count = chips.length - first;
    let ones = 0;
    let sumOfOnes = 0;
    let sum = 0;
    let squares = 0;
    for (let index = first; index < chips.length; index++) {
      const level = wave.mean(start + (index + 0.5) * chip, chip);
      const bit = chips[index] ?? 0;
      ones += bit;
      sumOfOnes += bit * level;
      sum += level;
      squares += level * level;
    }
    const high = sumOfOnes / ones;
    const low = (sum - sumOfOnes) / (count - ones);
    const explained = ((high - low) ** 2 * ones * (count - ones)) / count;
    const total = squares - (sum * sum) / count;
    if (!(high - low >= LEAST_SWING && explained >= total * this.#signal.leastCorrelation ** 2))
      return undefined;
    let wrong = 0;
    for (let index = first; index < chips.length; index++) {
      wrong += Number(wave.mean(start + (index + 0.5) * chip, chip) > (high + low) / 2) ^ (chips[index] ?? 0);
    }
    if (wrong > this.#signal.mostWrongChips) return undefined;
    return { position: start + chips.length * chip, high, low };
  }
}
