/** Teletext as DVB carries it (EN 300 472). */
import { readHamming } from '../../broadcast/error-checks.js';
import type { TeletextRegion } from '../../broadcast/teletext/characters.js';
import { TeletextDecoder } from '../../broadcast/teletext/decoder.js';
import { descriptorsOf } from '../tables/cursor.js';
import type { SubtitlePage } from '../tables/mpeg.js';
import { plainText } from '../tables/text.js';
import type { Subtitle, Track } from './track.js';

const UNIT_IDS = [0x02, 0x03];
const UNIT_BYTES = 44;
/** The rows between the header and the links. */
const TEXT_ROWS = [1, 24] as const;
/** The Hamming codes of 0 to 7, and of 15. */
const [MAGAZINE_CODES, FILLER_CODE] = [[0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f], 0xea];
/** DVB sends each byte with its bits in the opposite order to the one that the decoder takes. */
const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
);
const REGIONS: readonly (readonly [RegExp, TeletextRegion])[] = [
  [/pol/, 'polish'],
  [/tur/, 'turkish'],
  [/hrv|scr|srp|scc|slv|bos|rum|ron/, 'balkan'],
  [/est|lav|lit/, 'baltic'],
];

/** One page of subtitles. Each lasts from the header that brings it to the next that changes the text. */
export class TeletextTrack implements Track {
  readonly #decoder: TeletextDecoder;
  readonly #page: number;
  #headerTime = 0;
  #shown = { start: 0, text: '' };

  constructor({ page, language }: SubtitlePage) {
    this.#page = page;
    this.#decoder = new TeletextDecoder({ region: REGIONS.find(([codes]) => codes.test(language))?.[1] });
  }

  push(data: Buffer, time: number): Subtitle[] {
    // Its units have the shape of descriptors.
    return descriptorsOf(data.subarray(1))
      .filter((unit) => UNIT_IDS.includes(unit.tag) && unit.data.length === UNIT_BYTES)
      .flatMap((unit) =>
        this.#take(
          unit.data.subarray(2).map((byte) => REVERSED[byte] as number),
          time,
        ),
      );
  }

  flush(time: number): Subtitle[] {
    // Only a header ends a page, so one is made up.
    const header = new Uint8Array(UNIT_BYTES - 2).fill(FILLER_CODE);
    header.set([MAGAZINE_CODES[Math.floor(this.#page / 100) & 7] as number, MAGAZINE_CODES[0] as number]);
    return [...this.#take(header, time), ...this.#show('', time)];
  }

  #take(data: Uint8Array, time: number): Subtitle[] {
    const page = this.#decoder
      .push([{ service: 'teletext', field: 1, line: 0, data }])
      .find((each) => each.page === this.#page);
    const rows = page?.rows.slice(...TEXT_ROWS).map((row) => plainText(row).trim());
    const ended = rows ? this.#show(rows.filter(Boolean).join('\n'), this.#headerTime) : [];
    const isHeader = readHamming(data, 0, 2) === (Math.floor(this.#page / 100) & 7);
    if (isHeader && readHamming(data, 2, 2) === Number.parseInt(`${this.#page % 100}`, 16))
      this.#headerTime = time;
    return ended;
  }

  #show(text: string, time: number): Subtitle[] {
    const shown = this.#shown;
    if (text === shown.text) return [];
    this.#shown = { start: time, text };
    return shown.text ? [{ start: shown.start, end: Math.max(time, shown.start), text: shown.text }] : [];
  }
}
