import { type Lock, PreambleFinder } from './preamble.js';
import type { Signal } from './signals.js';
import type { Waveform } from './waveform.js';

/** How far one edge may pull the clock, in cells. More follows a wrong rate better, and noise too. */
const CLOCK_GAIN = 0.04;
/** The cells may not be much weaker than the preamble. They can be stronger, as cables dull a run-in. */
const LEAST_STRENGTH = 0.7;

/** Recovers one service's cells from a line. */
export class Demodulator {
  /** How many samples beyond either end of the line this may read. */
  readonly reach: number;
  readonly #finder: PreambleFinder;
  readonly #period: number;
  readonly #aperture: number;
  readonly #leastClarity: number;
  readonly #levels: Float64Array;
  readonly #cells: Uint8Array;

  constructor(signal: Signal, samplingRate: number, samplesPerLine: number) {
    const chip = samplingRate / signal.chipRate;
    this.#finder = new PreambleFinder(signal, samplingRate, samplesPerLine);
    this.#period = chip * signal.chipsPerCell;
    this.#aperture = this.#period * signal.aperture;
    this.#leastClarity = signal.leastClarity;
    this.#levels = new Float64Array(signal.cells);
    this.#cells = new Uint8Array(signal.cells);
    const drift = (signal.cells * CLOCK_GAIN + 1) * this.#period;
    this.reach = Math.ceil(Math.max(signal.expendable * chip, drift) + chip) + 2;
  }

  /** A 0 or a 1 for each cell, good until the next call; or `undefined` if the service is not there. */
  read(wave: Waveform): Uint8Array | undefined {
    const lock = this.#finder.find(wave);
    if (!lock) return undefined;
    return this.#decide(this.#sample(wave, lock), (lock.high - lock.low) / 2) ? this.#cells : undefined;
  }

  /** Measures each cell, following the clock from edge to edge. Returns the level that best divides them. */
  #sample(wave: Waveform, { position, high, low }: Lock): number {
    const levels = this.#levels;
    const period = this.#period;
    const aperture = this.#aperture;
    const middle = (high + low) / 2;
    const limit = CLOCK_GAIN * period;
    const gain = (2 * limit) / (high - low);
    let centre = position + period / 2;
    let previous = 0;
    let ones = 0;
    let sumOfOnes = 0;
    let sum = 0;
    for (let index = 0; index < levels.length; index++) {
      const level = wave.mean(centre, aperture);
      const bit = Number(level > middle);
      levels[index] = level;
      ones += bit;
      sumOfOnes += bit * level;
      sum += level;
      if (bit !== previous && index > 0) {
        // On time, an edge averages to the middle. Early, it looks like the cell before it.
        const early = (wave.mean(centre - period / 2, aperture) - middle) * (previous - bit);
        centre += Math.max(-limit, Math.min(limit, early * gain));
      }
      previous = bit;
      centre += period;
    }
    return ((sumOfOnes + high) / (ones + 1) + (sum - sumOfOnes + low) / (levels.length - ones + 1)) / 2;
  }

  #decide(threshold: number, amplitude: number): boolean {
    const levels = this.#levels;
    const cells = this.#cells;
    let distance = 0;
    let energy = 0;
    for (let index = 0; index < levels.length; index++) {
      const excess = (levels[index] ?? 0) - threshold;
      cells[index] = Number(excess > 0);
      distance += Math.abs(excess);
      energy += excess * excess;
    }
    const strength = distance / levels.length;
    return strength >= LEAST_STRENGTH * amplitude && strength * distance >= this.#leastClarity * energy;
  }
}
