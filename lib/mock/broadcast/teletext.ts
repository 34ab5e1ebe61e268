import { type BroadcastLine, codesOf, withParity } from './lines.js';

const YELLOW = '\x03';
const CYAN = '\x06';
const WHITE = '\x07';
const RULE = `\x14${','.repeat(39)}`;

/** The rows of each page, from row 1. */
const PAGES = {
  100: [
    RULE,
    `${YELLOW}METEORCAP TELETEXT`,
    RULE,
    `${WHITE}Hello from meteorcap`,
    `${WHITE}This page comes from a simulated card.`,
    '',
    `${CYAN}Weather ......................... 101`,
  ],
  101: [
    RULE,
    `${YELLOW}WEATHER`,
    RULE,
    `${WHITE}Clear tonight, with meteor showers.`,
    `${WHITE}Snow on all channels with no station.`,
    '',
    `${CYAN}Index ........................... 100`,
  ],
};

/** Lines that every card samples, whichever line it starts at. */
const LINES = [11, 12, 13, 14, 324, 325, 326, 327];
const MAGAZINE = 1;
const ERASE_PAGE = 8;

/** Hamming 8/4: four protection bits, each before one bit of the value (ETS 300 706, 8.2). */
function hamming(value: number): number {
  const [a = 0, b = 0, c = 0, d = 0] = [0, 1, 2, 3].map((bit) => (value >> bit) & 1);
  const bits = [1 ^ a ^ c ^ d, a, 1 ^ a ^ b ^ d, b, 1 ^ a ^ b ^ c, c, b ^ c ^ d, d];
  return bits.reduce((byte, bit, place) => byte | (bit << place), 0);
}

/** Magazine 8 is sent as 0. */
export function teletextPacket(magazine: number, row: number, nibbles: number[], text: string): Uint8Array {
  const protectedBytes = [magazine | ((row & 1) << 3), row >> 1, ...nibbles].map(hamming);
  return Uint8Array.from([...protectedBytes, ...codesOf(text.padEnd(40 - nibbles.length)).map(withParity)]);
}

const PACKETS = Object.entries(PAGES).flatMap(([page, rows]) => [
  teletextPacket(
    MAGAZINE,
    0,
    [Number(page[2]), Number(page[1]), 0, ERASE_PAGE, 0, 0, 0, 0],
    `${page} meteorcap`,
  ),
  ...rows.map((text, index) => teletextPacket(MAGAZINE, index + 1, [], text)),
]);

/** A frame of a service that sends pages 100 and 101 in turn, one in each frame. */
export function teletextLinesAt(frameNumber: number): BroadcastLine[] {
  return LINES.map((line, index) => ({
    service: 'teletext',
    field: line < 313 ? 1 : 2,
    line,
    data: Uint8Array.from(PACKETS[(frameNumber * LINES.length + index) % PACKETS.length] ?? []),
  }));
}
