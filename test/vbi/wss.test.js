import { decodeWss } from 'meteorcap/vbi';
import { expect, test } from 'vitest';

/** From bits in the order of transmission, as EN 300 294 writes them. */
function decode(bits) {
  const word = Number.parseInt([...bits].reverse().join(''), 2);
  return decodeWss(Uint8Array.of(word & 0xff, word >> 8));
}

test.each([
  ['0001', '4:3', 'none', false],
  ['1000', '14:9', 'centre', false],
  ['0100', '14:9', 'top', false],
  ['1101', '16:9', 'centre', false],
  ['0010', '16:9', 'top', false],
  ['1011', '>16:9', 'centre', false],
  ['0111', '14:9', 'none', false],
  ['1110', '16:9', 'none', true],
])('%s means %s with the letterbox %s', (bits, aspectRatio, letterbox, anamorphic) => {
  expect(decode(bits)).toMatchObject({ aspectRatio, letterbox, anamorphic });
});

test.each([
  [4, { film: true }],
  [8, { teletextSubtitles: true }],
  [9, { openSubtitles: 'inside' }],
  [10, { openSubtitles: 'outside' }],
  [11, { surroundSound: true }],
  [12, { copyright: true }],
  [13, { copyRestricted: true }],
])('bit %i says %j and nothing else', (bit, change) => {
  expect(decode('0001')).not.toMatchObject(change);
  expect(decode(`${'0001'.padEnd(bit, '0')}1`)).toEqual({ ...decode('0001'), ...change });
});

test('a parity error gives nothing', () => {
  expect(decode('1001')).toBeUndefined();
});

test('anything but two bytes is refused', () => {
  expect(() => decodeWss(8)).toThrow(TypeError);
  expect(() => decodeWss(Uint8Array.of(8))).toThrow(RangeError);
});
