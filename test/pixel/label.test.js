import { convert } from 'meteorcap';
import { expect, test } from 'vitest';
import { glyphRow, inFont } from '../../lib/pixel/font.js';
import { drawLabel, expectLabel, textOf } from '../../lib/pixel/label.js';
import { noise, paint, TARGETS, times } from './pictures.js';

const ASCII = times(95, (index) => String.fromCharCode(32 + index));
const glyphOf = (character) => times(9, (row) => glyphRow(character, row)).join('');

function labelled(format, width, height, text, rest) {
  const frame = convert(paint('rgb24', 16, 16, noise, rest), format, { width, height });
  drawLabel(frame, text);
  return frame;
}

/** Reads the lines back, from dots that must be pure white or black. */
function readLabel(frame, dot, columns, lineCount = 1) {
  const { data, width } = convert(frame, 'rgb24');
  const dotAt = (x, y) => {
    const corners = [0, dot - 1].map((step) => 3 * ((y * dot + step) * width + x * dot + step));
    return { 0: '.', 1530: '#' }[
      corners.flatMap((at) => [...data.subarray(at, at + 3)]).reduce((a, b) => a + b)
    ];
  };
  return times(lineCount, (line) =>
    times(columns, (column) => {
      const seen = times(45, (at) =>
        dotAt(2 + 6 * column + (at % 5), 2 + 10 * line + Math.floor(at / 5)),
      ).join('');
      return ASCII.find((character) => glyphOf(character) === seen) ?? '\ufffd';
    }).join(''),
  );
}

test('no two characters look alike', () => {
  expect(new Set([...ASCII, '°'].map(glyphOf)).size).toBe(96);
});

test.each([...TARGETS, 'yuv422p', 'gray16le'])('a label can be read in %s, over noise', (format) => {
  const text = ASCII.slice(1).join('');
  expect(readLabel(labelled(format, 601, 41, text), 1, text.length)).toEqual([text]);
});

test.each([
  [160, 120, 1],
  [640, 480, 2],
  [1920, 1080, 4],
  [1080, 1920, 4],
])('at %ix%i a dot is %i pixels, and the rest of the picture is untouched', (width, height, dot) => {
  const [frame, plain] = ['12:34:56', ''].map((text) => labelled('rgb24', width, height, text));
  expect(readLabel(frame, dot, 8)).toEqual(['12:34:56']);
  const below = 3 * width * 12 * dot;
  expect(frame.data.subarray(below).equals(plain.data.subarray(below))).toBe(true);
  expect(
    frame.data.subarray(3 * 52 * dot, 3 * width).equals(plain.data.subarray(3 * 52 * dot, 3 * width)),
  ).toBe(true);
});

test('a text that is too wide shrinks, and then wraps at its spaces', () => {
  expect(readLabel(labelled('gray', 640, 480, 'x'.repeat(60)), 1, 60)).toEqual(['x'.repeat(60)]);
  expect(readLabel(labelled('gray', 80, 60, 'Door 2031-04-05 06:07:08'), 1, 10, 3)).toEqual([
    'Door      ',
    '2031-04-05',
    '06:07:08  ',
  ]);
});

test('in a woven picture, both fields have every dot', () => {
  const frame = labelled('yuv420p', 720, 576, 'x'.repeat(70), { field: 'top-first' });
  expect(readLabel(frame, 2, 11, 2)).toEqual(['x'.repeat(11), 'x'.repeat(11)]);
});

test.each([...TARGETS, 'yuv422p'])(
  'a picture in %s too small for any letter gets the corner of the box',
  (format) => {
    for (const side of [1, 2, 3, 7])
      expect(convert(labelled(format, side, side, 'W'.repeat(256)), 'gray').data[0]).toBe(0);
  },
);

test('other letters lose their accents, or become question marks', () => {
  expect(inFont('Café – “Tür” 21°\n猫🐈')).toBe('Cafe - "Tur" 21° ??');
});

test("a string's date codes give the frame's date, and a function's text stays as it is", () => {
  const frame = paint('gray', 2, 2, noise, { date: new Date(2031, 3, 5, 6, 7, 8), sequence: 9 });
  expect(textOf('Door %F %T, 50% %%d %q', frame)).toBe('Door 2031-04-05 06:07:08, 50% %d %q');
  expect(textOf(({ sequence }) => `%F ${sequence}`, frame)).toBe('%F 9');
  expect(() => textOf(async () => 'late', frame)).toThrow(/the result of label to be a string/);
  expect(textOf(() => 'Door'.padEnd(2 ** 20, 'x'), frame)).toBe('Door'.padEnd(256, 'x'));
});

test('a label of a megabyte, or one that is no text, is refused', () => {
  expect(() => expectLabel('x'.repeat(2 ** 20))).toThrow(
    /length of label to be at most 256, but received 1048576\.$/,
  );
  expect(() => expectLabel(7)).toThrow(/a string or a function/);
});
