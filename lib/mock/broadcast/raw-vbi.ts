import type { BroadcastLine } from './lines.js';

/** How a mock card samples its lines. `start` and `offset` are the true ones, whatever the card reports. */
export interface RawVbiLayout {
  samplingRate: number;
  offset: number;
  samplesPerLine: number;
  stride: number;
  start: readonly [number, number];
  count: readonly [number, number];
  interlaced: boolean;
  scanning: 525 | 625;
}

interface Burst {
  /** Seconds from the sync pulse's leading edge to the first element. */
  begins: number;
  /** Elements a second. */
  rate: number;
  /** The high level, as a part of the way from black to white. */
  height: number;
  elements: string;
}

const BLACK = 60;
const WHITE = 200;
/** How long an edge takes, in seconds. */
const EDGE = 100e-9;

function bitsOf(data: Uint8Array, zero: string, one: string): string {
  let bits = '';
  for (const byte of data) for (let place = 0; place < 8; place++) bits += (byte >> place) & 1 ? one : zero;
  return bits;
}

function burstOf({ service, data }: BroadcastLine, scanning: number): Burst {
  if (service === 'teletext') {
    const elements = bitsOf(Uint8Array.of(0x55, 0x55, 0x27, ...data), '0', '1');
    return { begins: 10.2e-6, rate: 6_937_500, height: 0.66, elements };
  }
  if (service === 'wss') {
    const opening = (0x1f1c71c7).toString(2) + (0x1e3c1f).toString(2).padStart(24, '0');
    const elements = opening + bitsOf(data, '000111', '111000').slice(0, 14 * 6);
    return { begins: 11e-6, rate: 5e6, height: 0.71, elements };
  }
  const elements = `${'10'.repeat(7)}00011${bitsOf(data, '00', '11')}`;
  return { begins: 10.5e-6, rate: scanning === 525 ? 1_006_993 : 1e6, height: 0.5, elements };
}

function draw({ begins, rate, height, elements }: Burst, layout: RawVbiLayout, row: Uint8Array): void {
  const swing = height * (WHITE - BLACK);
  const edge = EDGE * rate;
  const level = (index: number): number => (index >= 0 && elements[index] === '1' ? swing : 0);
  for (let sample = 0; sample < row.length; sample++) {
    const time = ((layout.offset + sample) / layout.samplingRate - begins) * rate + edge / 2;
    const index = Math.floor(time);
    if (index > elements.length) return;
    const risen = Math.min(1, (time - index) / edge);
    row[sample] = BLACK + level(index) * risen + level(index - 1) * (1 - risen);
  }
}

/** Fills `into` with one frame of raw samples. Lines that the layout does not sample are left out. */
export function renderRawVbi(layout: RawVbiLayout, lines: readonly BroadcastLine[], into: Uint8Array): void {
  const { start, count, stride, samplesPerLine, interlaced, scanning } = layout;
  const rows = count[0] + count[1];
  const length = (rows - 1) * stride + samplesPerLine;
  if (into.length < length) throw new RangeError(`A frame takes ${length} bytes, not ${into.length}.`);
  if (start.some((line, half) => line === 0 && count[half] !== 0)) {
    throw new RangeError('Drawing lines takes their true numbers, so start cannot be 0.');
  }
  const rowAt = (row: number): Uint8Array => into.subarray(row * stride, row * stride + samplesPerLine);
  for (let row = 0; row < rows; row++) rowAt(row).fill(BLACK);
  for (const line of lines) {
    const half = line.field === 1 ? 0 : 1;
    const index = line.line - start[half];
    if (index < 0 || index >= count[half]) continue;
    draw(burstOf(line, scanning), layout, rowAt(interlaced ? index * 2 + half : index + half * count[0]));
  }
}
