import { CaptionDecoder, TeletextDecoder } from 'meteorcap/vbi';
import { afterAll, expect, test } from 'vitest';
import { slicedLinesAt } from '../../lib/mock/broadcast/index.js';
import { captionFrames, teletextEnhancement, teletextHeader, teletextRow } from '../vbi/signals.js';
import { buildZvbi } from './zvbi.js';

const zvbi = buildZvbi();
afterAll(zvbi.remove);

const span = (first, length) => Array.from({ length }, (_, index) => first + index);
const PRINTABLE = [0x20, 0x40, 0x60].map((first) => String.fromCharCode(...span(first, 32)));
const screenText = (rows) => rows.flatMap((row) => row.trim() || []).join('\n');
/** libzvbi keeps mosaics in a private range, and adds a 41st column. */
const plainRows = (rows) => rows.slice(1).map((row) => row.slice(0, 40).replace(/[\uee00-\ueeff]/g, ' '));

const respell = (text, changes = {}) => Array.from(text, (each) => changes[each] ?? each).join('');
/** Where libzvbi has a private code or a look-alike, we have the language's own character. */
const NATIONAL_LOOK_ALIKES = {
  turkish: { '\ue800': '₺' },
  balkan: { Ð: 'Đ', ð: 'đ', Ǎ: 'Ă', ǎ: 'ă', Í: 'Î' },
  baltic: { ȩ: 'ę' },
};

test.each([
  [20, 'Hello from meteorcap'],
  [70, 'These captions come\nfrom a simulated card.'],
])("after %i frames of the mock's captions, libzvbi shows %j", (length, text) => {
  const frames = span(0, length).map((frame) => slicedLinesAt(525, frame));
  expect(screenText(zvbi.page(frames, 1))).toBe(text);
});

test.each([100, 101])("libzvbi reads the mock's page %i as we do", (number) => {
  const frames = span(0, 3).map((frame) => slicedLinesAt(625, frame));
  const ours = new TeletextDecoder().push(frames.flat()).find(({ page }) => page === number);
  expect(ours.rows.slice(1)).toEqual(plainRows(zvbi.page(frames, number)));
});

test('basic and special caption characters, and the order of all rows, agree with libzvbi', () => {
  const addresses = span(0x10, 8)
    .flatMap((lead) => [0x40, 0x60].map((code) => [lead, code]))
    .toSpliced(1, 1);
  const contents = [...PRINTABLE.map((text) => [text]), span(0x30, 16).map((code) => [0x11, code])];
  const rows = addresses.flatMap((address, index) => [address, ...(contents[index] ?? [`row ${index}`])]);
  const frames = captionFrames([[0x14, 0x20], ...rows, [0x14, 0x2f]]);
  const decoder = new CaptionDecoder();
  decoder.push(frames.flat(), 0);
  expect(decoder.flush(1)[0].text).toBe(screenText(zvbi.page(frames, 1)).replace('■', '█'));
});

test.each([
  ...span(0, 7).map((language) => ['western', language, 0]),
  ['polish', 0, 8],
  ['turkish', 6, 16],
  ['balkan', 5, 24],
  ['balkan', 7, 24],
  ['baltic', 2, 32],
  ['baltic', 3, 32],
])('the %s national set %i agrees with libzvbi', (region, language, designation) => {
  const rows = PRINTABLE.map((text, index) => teletextRow(1, index + 1, text));
  const lines = [teletextHeader(0x100, { language }), ...rows, teletextHeader(0x101)];
  const [ours] = new TeletextDecoder({ region }).push(lines);
  const theirs = plainRows(zvbi.page([lines], 100, designation));
  expect(ours.rows.slice(1)).toEqual(theirs.map((row) => respell(row, NATIONAL_LOOK_ALIKES[region])));
});

test('the accented letters of level 1.5 agree with libzvbi', () => {
  const letters = { a: 1, E: 2, o: 3, n: 4, g: 6, z: 7, U: 8, A: 10, c: 11, O: 13, e: 14, S: 15 };
  const triplets = Object.entries(letters).map(([letter, mark], at) => [at, 16 + mark, letter.charCodeAt(0)]);
  const lines = [
    teletextHeader(0x100),
    teletextEnhancement(1, [[42, 0x04, 0], ...triplets]),
    teletextRow(1, 2, Object.keys(letters).join('')),
    teletextHeader(0x101),
  ];
  const [ours] = new TeletextDecoder().push(lines);
  expect(ours.rows[2]).toMatch(/^àÉôñ/);
  expect(ours.rows.slice(1)).toEqual(plainRows(zvbi.page([lines], 100)));
});

test('extended caption characters agree with libzvbi', () => {
  const codes = [...span(0x1220, 32), ...span(0x1320, 32)];
  const ours = codes.map((code) => {
    const decoder = new CaptionDecoder();
    decoder.push(captionFrames([[0x14, 0x25], '?', [code >> 8, code & 0xff]]).flat(), 0);
    return decoder.flush(1)[0].text;
  });
  expect(ours.join('')).toBe(respell(zvbi.characters(codes), { '─': '—' }));
});
