/** Level 1.5: the characters that packets X/26 put over a page's own (ETS 300 706, 12.3). */
import { readHamming, readTriplet } from '../error-checks.js';
import { COLUMNS } from './rows.js';

const TRIPLETS = 13;
/** For an address of a row. */
const [FULL_ROW_COLOUR, SET_POSITION, ROW_ZERO, TERMINATION] = [0x01, 0x04, 0x07, 0x1f];
/** For an address of a column. The modes after the last add a mark. */
const [SUPPLEMENTARY, LETTER] = [0x0f, 0x10];

/** The Latin G2 set, from 0x20 (table 37). */
const G2 = [
  ...' ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ ˋˊˆ˜ˉ˘˙¨.˚ˏˍ˝˛ˇ—¹®©™♪₠‰ɑ   ⅛⅜⅝⅞ΩÆÐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■',
];
/** The combining marks of modes 0x11 to 0x1f. */
const MARKS = [
  0x300, 0x301, 0x302, 0x303, 0x304, 0x306, 0x307, 0x308, 0x323, 0x30a, 0x327, 0x332, 0x30b, 0x328, 0x30c,
];
/** Where the G0 set with no national option is not ASCII. Teletext has no other way to send an @. */
const PLAIN: Partial<Record<number, string>> = { 36: '¤', 42: '@', 124: '¦', 127: '■' };

/** A page's triplets, by packet and place. One that could not be read is undefined. */
export type Triplets = (number | undefined)[];

/** A triplet that is damaged leaves the one from the last transmission in place. */
export function storeTriplets(triplets: Triplets, packet: Uint8Array): void {
  const designation = readHamming(packet, 2, 1);
  if (designation === undefined) return;
  for (let place = 0; place < TRIPLETS; place++) {
    const at = designation * TRIPLETS + place;
    triplets[at] = readTriplet(packet, 3 + 3 * place) ?? triplets[at];
  }
}

function characterOf(mode: number, code: number): string | undefined {
  if (code < 0x20 || mode < SUPPLEMENTARY) return undefined;
  if (mode === SUPPLEMENTARY) return G2[code - 0x20];
  const letter = String.fromCharCode(code);
  if (mode === LETTER) return PLAIN[code] ?? letter;
  // A cell holds one character, so a mark that Unicode cannot join to its letter is left off.
  const joined = (letter + String.fromCharCode(MARKS[mode - LETTER - 1] as number)).normalize();
  return joined.length === 1 ? joined : letter;
}

/** The characters that the triplets place, by cell. */
export function enhancementsOf(triplets: Triplets): Map<number, string> {
  const cells = new Map<number, string>();
  let row: number | undefined = 0;
  for (const triplet of triplets) {
    // What is missing may have moved to another row.
    if (triplet === undefined) {
      row = undefined;
      continue;
    }
    const [address, mode, code] = [triplet & 0x3f, (triplet >> 6) & 0x1f, triplet >> 11];
    if (address < COLUMNS) {
      const character = characterOf(mode, code);
      if (character && row !== undefined) cells.set(row * COLUMNS + address, character);
    } else if (mode === TERMINATION) break;
    else if (mode === SET_POSITION || mode === FULL_ROW_COLOUR) row = address - COLUMNS || 24;
    else if (mode === ROW_ZERO) row = 0;
  }
  return cells;
}
