import { TeletextDecoder } from 'meteorcap/vbi';
import { expect, test } from 'vitest';
import {
  teletextEnhancement as enhancement,
  teletextHeader as header,
  teletextRow as row,
} from './signals.js';

const END = header(0x1ff);
const decode = (lines, options) => new TeletextDecoder(options).push(lines);
const summary = (lines) => decode(lines).map(({ page, text }) => `${page}:${text.replaceAll('\n', '/')}`);
const firstRow = (text, options, language) =>
  decode([header(0x100, { language }), row(1, 1, text), END], options)[0].rows[1].trimEnd();

function damaged(line, byte, bits) {
  line.data[byte] ^= bits;
  return line;
}

test('a page is 25 rows of 40 characters, and comes out at the next header', () => {
  const decoder = new TeletextDecoder();
  expect(decoder.push([header(0x899, { text: 'News' }), row(8, 2, '\x03Hello')])).toEqual([]);
  const [page] = decoder.push([header(0x8ff)]);
  expect(page).toMatchObject({ page: 899, subpage: 0, text: '        News\n\n Hello' });
  expect(page.rows.map(({ length }) => length)).toEqual(Array(25).fill(40));
});

test('parallel magazines interleave their rows', () => {
  const lines = [header(0x100), header(0x200), row(1, 1, 'one'), row(2, 1, 'two'), header(0x2ff), END];
  expect(summary(lines)).toEqual(['200:/two', '100:/one']);
});

test('in serial mode a header of any magazine ends the page', () => {
  const lines = [header(0x100, { serial: true }), row(1, 1, 'one'), header(0x200, { serial: true })];
  expect(summary(lines)).toEqual(['100:/one']);
});

test('an update keeps the other rows, unless it says to erase them', () => {
  const lines = [header(0x100), row(1, 1, 'a'), header(0x100), row(1, 2, 'b')];
  lines.push(header(0x100, { erase: true }), row(1, 2, 'c'), END);
  expect(summary(lines)).toEqual(['100:/a', '100:/a/b', '100://c']);
});

test('subpages have decimal numbers and rows of their own', () => {
  const lines = [header(0x100, { subcode: 0x09 }), row(1, 1, 'a'), header(0x100, { subcode: 0x10 }), END];
  expect(decode(lines)).toMatchObject([
    { subpage: 9, text: '\na' },
    { subpage: 10, text: '' },
  ]);
});

test('only the pages seen most lately are remembered', () => {
  const after = (others) => {
    const flood = Array.from({ length: others }, (_, n) => {
      return header(0x200 + (n % 10), {
        subcode: Number.parseInt(String(Math.floor(n / 10) % 80), 16) + (Math.floor(n / 800) << 8),
      });
    });
    return summary([header(0x100), row(1, 1, 'kept'), END, ...flood, header(0x100), END]).at(-1);
  };
  expect([after(2047), after(2048)]).toEqual(['100:/kept', '100:']);
});

test('hexadecimal pages, enhancement packets and suppressed headers are left out', () => {
  const lines = [header(0x1a0), row(1, 1, 'data'), header(0x100, { suppress: true, text: 'top' })];
  expect(summary([...lines, row(1, 26, 'more'), END])).toEqual(['100:']);
});

test('any one wrong bit in an address or a header is corrected', () => {
  for (let bit = 0; bit < 80; bit++) {
    const first = damaged(header(0x123), bit >> 3, 1 << (bit & 7));
    expect(summary([first, row(1, 1, 'ok'), END])).toEqual(['123:/ok']);
  }
});

test('the rows after an unreadable header reach no page', () => {
  const lines = [header(0x100), row(1, 1, 'mine'), damaged(header(0x101), 2, 3), row(1, 1, 'stray'), END];
  expect(summary(lines)).toEqual(['100:/mine']);
});

test('a character with bad parity is blank, or as it was last time', () => {
  const lines = [0, 1].flatMap((column) => [header(0x100), damaged(row(1, 1, 'abc'), 2 + column, 4)]);
  expect(summary([...lines, END])).toEqual(['100:/ bc', '100:/abc']);
});

test.each([
  ['western', 0, '£←¼'],
  ['western', 1, '#Ää'],
  ['western', 4, 'éëâ'],
  ['polish', 0, '#Ƶż'],
  ['turkish', 6, '₺Şş'],
])('in the %s region, language %i gives %s', (region, language, text) => {
  expect(firstRow('#[{', { region }, language)).toBe(text);
});

test('mosaics are spaces or blocks, and capitals among them stay letters', () => {
  const text = '\x17\x7f5j!~A\x07a';
  expect(firstRow(text)).toBe('      A a');
  expect(firstRow(text, { mosaics: 'blocks' })).toBe(' █▌▐\u{1fb00}\u{1fb3b}A a');
});

test('a held mosaic fills the cells of attributes', () => {
  expect(firstRow('\x17\x7f\x1e\x11\x1f\x12\x7f', { mosaics: 'blocks' })).toBe(' ████ █');
});

test('a row of double height hides the row below', () => {
  const lines = [header(0x100), row(1, 1, '\x0dTall'), row(1, 2, 'hidden'), row(1, 3, 'seen'), END];
  expect(summary(lines)).toEqual(['100:/ Tall//seen']);
});

test('bad arguments are refused', () => {
  expect(() => new TeletextDecoder({ mosaics: 'block' })).toThrow("Did you mean 'blocks'?");
  expect(() => new TeletextDecoder({ region: 1 })).toThrow(TypeError);
  expect(() => decode([{ ...END, data: new Uint8Array(40) }])).toThrow('at least 42');
});

const ROW_ONE = [41, 0x04, 0];
const accents = () => enhancement(1, [ROW_ONE, [1, 0x12, 0x45], [4, 0x0f, 0x6a], [6, 0x10, 0x2a]]);

test('level 1.5 puts accents and further characters over a row, until the page is erased', () => {
  const page = [header(0x100), accents(), row(1, 1, 'GEO O *')];
  expect(summary([...page, header(0x100, { erase: true }), row(1, 1, 'GEO'), END])).toEqual([
    '100:/GÉO Œ @',
    '100:/GEO',
  ]);
});

test('one wrong bit in a triplet is corrected, and with two nothing lands on a wrong row', () => {
  const textWith = (bits) => summary([header(0x100), damaged(accents(), 3, bits), row(1, 1, 'GEO'), END]);
  for (let bit = 0; bit < 8; bit++) expect(textWith(1 << bit)).toEqual(['100:/GÉO Œ @']);
  expect(textWith(0b110)).toEqual(['100:/GEO']);
});
