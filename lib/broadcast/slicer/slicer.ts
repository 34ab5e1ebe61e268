import { expectBytes } from '../../base/bytes.js';
import { hasOddParity } from '../error-checks.js';
import { expectSampling, type SlicedLine, type VbiSampling } from '../lines.js';
import { Demodulator } from './demodulator.js';
import { captionSignal, type Signal, TELETEXT, WSS } from './signals.js';
import { Waveform } from './waveform.js';

const CAPTION_LINES = { 525: [21, 284], 625: [22, 335] };

/** Packs every `step`th cell into bytes, first bit lowest. */
function pack(cells: Uint8Array, step: number): Uint8Array {
  const bits = cells.length / step;
  const bytes = new Uint8Array(Math.ceil(bits / 8));
  for (let bit = 0; bit < bits; bit++) {
    bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | ((cells[bit * step] ?? 0) << (bit & 7));
  }
  return bytes;
}

function isBiphase(cells: Uint8Array): boolean {
  return cells.every((cell, index) => cell !== cells[index ^ 1]);
}

/** Turns frames of raw VBI samples into the lines that a driver's sliced API would give. */
export class Slicer {
  readonly #sampling: VbiSampling;
  readonly #wave: Waveform;
  readonly #caption: Demodulator;
  readonly #teletext: Demodulator | undefined;
  readonly #wss: Demodulator | undefined;
  readonly #reach: number;

  constructor(sampling: VbiSampling) {
    this.#sampling = expectSampling(sampling);
    const { samplingRate, samplesPerLine, scanning } = this.#sampling;
    const demodulator = (signal: Signal): Demodulator =>
      new Demodulator(signal, samplingRate, samplesPerLine);
    this.#wave = new Waveform(samplesPerLine);
    this.#caption = demodulator(captionSignal(scanning));
    this.#teletext = scanning === 625 ? demodulator(TELETEXT) : undefined;
    this.#wss = scanning === 625 ? demodulator(WSS) : undefined;
    this.#reach = Math.max(...[this.#caption, this.#teletext, this.#wss].map((each) => each?.reach ?? 0));
  }

  /** The data lines of one frame, in the order of transmission. They own their memory. */
  slice(data: Uint8Array): SlicedLine[] {
    const { count, stride, samplesPerLine } = this.#sampling;
    expectBytes('data', data, (count[0] + count[1] - 1) * stride + samplesPerLine);
    return [...this.#sliceField(data, 0), ...this.#sliceField(data, 1)];
  }

  #sliceField(data: Uint8Array, half: 0 | 1): SlicedLine[] {
    const { start, count, stride, interlaced } = this.#sampling;
    const lines: SlicedLine[] = [];
    for (let index = 0; index < count[half]; index++) {
      const row = interlaced ? 2 * index + half : half * count[0] + index;
      this.#wave.load(data, row * stride, this.#reach);
      const line = this.#sliceLine(half === 0 ? 1 : 2, start[half] && start[half] + index);
      if (line) lines.push(line);
    }
    // Programme guides use the captions' waveform on earlier lines, so without numbers the last one wins.
    const caption = lines.findLast(({ service }) => service === 'caption');
    return lines.filter((line) => line.service !== 'caption' || line === caption);
  }

  #sliceLine(field: 1 | 2, line: number): SlicedLine | undefined {
    const teletext = this.#teletext?.read(this.#wave);
    if (teletext) return { service: 'teletext', field, line, data: pack(teletext, 1) };

    const wss = this.#wss?.read(this.#wave);
    if (wss && isBiphase(wss)) return { service: 'wss', field, line, data: pack(wss, 2) };

    if (line !== 0 && !CAPTION_LINES[this.#sampling.scanning].includes(line)) return undefined;
    const caption = this.#caption.read(this.#wave);
    const data = caption && pack(caption, 1);
    // Sixteen bits are thin evidence, so one byte at least must have its parity.
    return data?.some(hasOddParity) ? { service: 'caption', field, line, data } : undefined;
  }
}
