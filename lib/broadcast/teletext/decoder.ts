import { expectOneOf, expectOptions } from '../../base/expect.js';
import { hasOddParity, readHamming } from '../error-checks.js';
import { linesOf, type SlicedLine } from '../lines.js';
import { latinCharacters, TELETEXT_REGIONS, type TeletextRegion } from './characters.js';
import { enhancementsOf, storeTriplets, type Triplets } from './enhancements.js';
import { COLUMNS, ROWS, renderRows } from './rows.js';

/** One transmission of a teletext page. */
export interface TeletextPage {
  /** 100 to 899. */
  page: number;
  /** From 1 on a page that rotates through several, else 0. */
  subpage: number;
  /** 25 rows of 40 characters. The first is the header. */
  rows: string[];
  /** The rows as lines, without spaces at their ends or empty lines at the foot. */
  text: string;
}

/** Options of {@link TeletextDecoder}. */
export interface TeletextOptions {
  /** How to show graphics. `'blocks'` needs a font with Unicode 13's sextants. Default `'spaces'`. */
  mosaics?: 'spaces' | 'blocks';
  /** The group of languages that pages choose their national characters from. Default `'western'`. */
  region?: TeletextRegion;
}

/** What is remembered of a page. */
interface Contents {
  readonly codes: Uint8Array;
  readonly triplets: Triplets;
}

interface OpenPage extends Contents {
  page: number;
  subpage: number;
  /** The header's bits C7 to C14, C7 lowest. */
  control: number;
}

/** Enough for a large service with its subpages, in about 2 MB. */
const REMEMBERED_PAGES = 2048;
const HEADER_TEXT_COLUMN = 8;
const ENHANCEMENTS = 26;
const ERASE_PAGE = 0x80;
const SUBCODE_BITS = 0x3f7f;
const SUPPRESS_HEADER = 0x01;
const SERIAL_MAGAZINES = 0x10;

/** Reads hexadecimal digits as decimal ones. Numbers with A to F in them are not meant for viewers. */
function asDecimal(digits: number): number | undefined {
  const text = digits.toString(16);
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** A character that fails its parity check leaves the one from the last transmission in place. */
function storeRow(codes: Uint8Array, row: number, packet: Uint8Array, firstColumn: number): void {
  for (let column = firstColumn; column < COLUMNS; column++) {
    const byte = packet[2 + column] ?? 0;
    if (hasOddParity(byte)) codes[row * COLUMNS + column] = byte & 0x7f;
  }
}

/** Assembles level 1.5 teletext pages (ETS 300 706) from sliced lines. */
export class TeletextDecoder {
  readonly #blocks: boolean;
  /** The characters for each value of the bits C12 to C14, C12 lowest. */
  readonly #characters: string[][];
  /** The page that each magazine is sending. */
  readonly #open = new Map<number, OpenPage>();
  /** An update sends only the rows that changed. The page seen longest ago comes first. */
  readonly #remembered = new Map<number, Contents>();

  constructor(options?: TeletextOptions) {
    const { mosaics = 'spaces', region = 'western' } = expectOptions('options', options, [
      'mosaics',
      'region',
    ]);
    this.#blocks = expectOneOf('mosaics', mosaics, ['spaces', 'blocks']) === 'blocks';
    expectOneOf('region', region, TELETEXT_REGIONS);
    this.#characters = [0, 4, 2, 6, 1, 5, 3, 7].map((option) => latinCharacters(region, option));
  }

  /** Takes one frame's lines, and returns the pages that they completed. */
  push(lines: readonly SlicedLine[]): TeletextPage[] {
    const pages: TeletextPage[] = [];
    for (const { data } of linesOf('teletext', lines)) {
      const address = readHamming(data, 0, 2);
      if (address === undefined) continue;
      const magazine = address & 7 || 8;
      const row = address >> 3;
      if (row === 0) {
        pages.push(...this.#close(magazine));
        this.#begin(magazine, data);
      } else {
        const open = this.#open.get(magazine);
        if (open && row < ROWS) storeRow(open.codes, row, data, 0);
        else if (open && row === ENHANCEMENTS) storeTriplets(open.triplets, data);
      }
    }
    return pages;
  }

  /** Only the next header marks a page's end, so each header closes one. */
  #close(magazine: number): TeletextPage[] {
    const pages: TeletextPage[] = [];
    for (const [owner, open] of this.#open) {
      if (owner !== magazine && !(open.control & SERIAL_MAGAZINES)) continue;
      this.#open.delete(owner);
      pages.push(this.#render(open));
    }
    return pages;
  }

  /** A damaged header opens nothing, so that its rows cannot land on another page. */
  #begin(magazine: number, header: Uint8Array): void {
    const digits = readHamming(header, 2, 2);
    const subcode = readHamming(header, 4, 4);
    const control = readHamming(header, 8, 2);
    if (digits === undefined || subcode === undefined || control === undefined) return;
    const page = asDecimal((magazine << 8) | digits);
    if (page === undefined) return;
    const subpage = asDecimal(subcode & SUBCODE_BITS) ?? 0;
    const { codes, triplets } = this.#recall(page * 10_000 + subpage);
    if (subcode & ERASE_PAGE) {
      codes.fill(0x20);
      triplets.length = 0;
    }
    if (control & SUPPRESS_HEADER) codes.fill(0x20, 0, COLUMNS);
    else storeRow(codes, 0, header, HEADER_TEXT_COLUMN);
    this.#open.set(magazine, { page, subpage, control, codes, triplets });
  }

  #recall(key: number): Contents {
    const contents = this.#remembered.get(key) ?? {
      codes: new Uint8Array(ROWS * COLUMNS).fill(0x20),
      triplets: [],
    };
    this.#remembered.delete(key);
    this.#remembered.set(key, contents);
    if (this.#remembered.size > REMEMBERED_PAGES) {
      const [oldest = key] = this.#remembered.keys();
      this.#remembered.delete(oldest);
    }
    return contents;
  }

  #render({ page, subpage, control, codes, triplets }: OpenPage): TeletextPage {
    const rows = renderRows(
      codes,
      this.#characters[control >> 5] ?? [],
      this.#blocks,
      enhancementsOf(triplets),
    );
    const lines = rows.map((row) => row.trimEnd());
    return { page, subpage, rows, text: lines.join('\n').trimEnd() };
  }
}
