function countOnes(byte: number): number {
  let count = 0;
  for (let rest = byte; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Captions, teletext characters and WSS's first group all carry odd parity. */
export function hasOddParity(byte: number): boolean {
  return countOnes(byte) % 2 === 1;
}

/** The Hamming 8/4 code of each value from 0 to 15 (ETS 300 706, 8.2). */
const CODE_WORDS = [
  0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea,
];

const NEAREST = Int8Array.from({ length: 256 }, (_, byte) =>
  CODE_WORDS.findIndex((word) => countOnes(word ^ byte) <= 1),
);

/**
 * Decodes `count` Hamming 8/4 bytes to one number, first byte lowest.
 * One wrong bit in a byte is corrected, and two give `undefined`.
 */
export function readHamming(data: Uint8Array, start: number, count: number): number | undefined {
  let value = 0;
  for (let index = start + count - 1; index >= start; index--) {
    const nibble = NEAREST[data[index] ?? 0] ?? -1;
    if (nibble < 0) return undefined;
    value = value * 16 + nibble;
  }
  return value;
}

/** Decodes three bytes of Hamming 24/18 (ETS 300 706, 8.3). One wrong bit is corrected, and two give `undefined`. */
export function readTriplet(data: Uint8Array, start: number): number | undefined {
  let word = (data[start] ?? 0) | ((data[start + 1] ?? 0) << 8) | ((data[start + 2] ?? 0) << 16);
  // Each of five checks has odd parity over the bits whose place, counted from 1, has its own bit set.
  let wrongPlace = 0b11111;
  for (let place = 1; place < 24; place++) if ((word >> (place - 1)) & 1) wrongPlace ^= place;
  if (wrongPlace > 23 || (wrongPlace !== 0 && hasOddParity(word))) return undefined;
  if (wrongPlace) word ^= 1 << (wrongPlace - 1);
  return ((word >> 2) & 1) | ((word >> 3) & 0xe) | ((word >> 4) & 0x7f0) | ((word >> 5) & 0x3f800);
}
