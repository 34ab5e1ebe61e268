/** How a service looks on the line. Time is counted in chips: the unit that all its pulses are made of. */
export interface Signal {
  /** Chips a second. */
  chipRate: number;
  /** The clock run-in and the start code, one digit for each chip. */
  preamble: string;
  /** How many of the preamble's chips may fall before the first sample. */
  expendable: number;
  /** The number of high or low cells that follow the preamble. */
  cells: number;
  chipsPerCell: number;
  /** The part of a cell to average. Teletext's pulses spill into their neighbours, so less is more. */
  aperture: number;
  /** How well a line must correlate with the preamble. Noise imitates a short signal more easily. */
  leastCorrelation: number;
  /** How many of the preamble's chips may be on the wrong side of the middle. */
  mostWrongChips: number;
  /** The share of the cells' energy that two levels must explain. In Gaussian noise they explain 0.64. */
  leastClarity: number;
}

/** ETS 300 706: 444 bits to a line period; run-in, framing code and 42 bytes. */
export const TELETEXT: Signal = {
  chipRate: 6_937_500,
  preamble: '1010101010101010' + '11100100',
  expendable: 8,
  cells: 336,
  chipsPerCell: 1,
  aperture: 0.6,
  // A narrow channel flattens the run-in and lone bits long before the data is lost.
  leastCorrelation: 0.65,
  mostWrongChips: 1,
  leastClarity: 0.74,
};

/** EN 300 294: run-in, start code, and 14 bits that are each two opposite cells. */
export const WSS: Signal = {
  chipRate: 5_000_000,
  preamble: '11111000111000111000111000111' + '000111100011110000011111',
  expendable: 17,
  cells: 28,
  chipsPerCell: 3,
  aperture: 0.8,
  leastCorrelation: 0.75,
  mostWrongChips: 10,
  leastClarity: 0.8,
};

/** EIA-608: 32 bits to a line period; seven cycles at the bit rate, the start bits 001, and 2 bytes. */
export function captionSignal(scanning: 525 | 625): Signal {
  const linesPerSecond = scanning === 525 ? 4_500_000 / 286 : 15_625;
  return {
    chipRate: linesPerSecond * 32 * 2,
    preamble: '1010101010101' + '000011',
    expendable: 4,
    cells: 16,
    chipsPerCell: 2,
    aperture: 0.8,
    leastCorrelation: 0.82,
    mostWrongChips: 3,
    leastClarity: 0.88,
  };
}
