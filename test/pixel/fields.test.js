import { convert, deinterlace, encodeImage, splitFields } from 'meteorcap';
import { expect, test } from 'vitest';
import { BAYER, noise, paint, SOURCES, times, worst, YUV } from './pictures.js';

const column = (frame) => [...convert(frame, 'gray').data];
const rows = (values, field) =>
  paint('gray', 1, values.length, (_, y) => [values[y]], { field, padding: 2, sequence: 3 });
const rgb = (frame) => convert(frame, 'rgb24').data;

/** Interlaced, with one colour in the top field and another in the bottom. */
function twoColors(format, height) {
  const colors = [
    [81, 90, 240],
    [145, 54, 34],
  ];
  const down = YUV[format]?.[2] ?? 1;
  const sample = (_, y) => [colors[y % 2][0], ...colors[Math.floor(y / down) % 2].slice(1)];
  const flat = (index, rowCount) => rgb(paint(format, 40, rowCount, () => colors[index]));
  return { frame: paint(format, 40, height, sample, { field: 'top-first', padding: 1 }), flat };
}

test.each([
  ['top-first', ['top', [1, 3, 5]], ['bottom', [2, 4]]],
  ['bottom-first', ['bottom', [2, 4]], ['top', [1, 3, 5]]],
  ['sequential-top-first', ['top', [1, 2, 3]], ['bottom', [4, 5]]],
  ['sequential-bottom-first', ['bottom', [1, 2]], ['top', [3, 4, 5]]],
])('%s splits into its fields, the older first', (field, ...expected) => {
  const fields = splitFields(rows([1, 2, 3, 4, 5], field));
  expect(fields.map((frame) => [frame.field, column(frame)])).toEqual(expected);
  expect(fields.map((frame) => frame.sequence)).toEqual([3, 3]);
});

test.each(SOURCES.filter((format) => !BAYER.includes(format)))(
  'neither field of %s bleeds into the other',
  (format) => {
    for (const height of [9, 10, 11, 16]) {
      const { frame, flat } = twoColors(format, height);
      const [top, bottom] = splitFields(frame);
      expect(worst(rgb(top), flat(0, Math.ceil(height / 2)))).toBe(0);
      expect(worst(rgb(bottom), flat(1, Math.floor(height / 2)))).toBe(0);
      expect(worst(rgb(deinterlace(frame)), flat(0, height))).toBe(0);
      expect(worst(rgb(deinterlace(frame, { keep: 'bottom' })), flat(1, height))).toBe(0);
    }
  },
);

test('deinterlace keeps the older field and interpolates the other', () => {
  const values = [10, 200, 30, 100, 50, 0];
  expect(column(deinterlace(rows(values, 'top-first')))).toEqual([10, 20, 30, 40, 50, 50]);
  expect(column(deinterlace(rows(values, 'bottom-first')))).toEqual([200, 200, 150, 100, 50, 0]);
  expect(column(deinterlace(rows(values, 'sequential-top-first')))).toEqual([10, 105, 200, 115, 30, 30]);
  expect(deinterlace(rows(values, 'top-first'))).toMatchObject({
    field: 'progressive',
    format: 'gray',
    sequence: 3,
  });
});

test('deinterlace copies a progressive frame as it is', () => {
  const frame = paint('nv12', 6, 6, noise);
  const result = deinterlace(frame);
  expect(result.data).toEqual(frame.data);
  expect(result.data.buffer).not.toBe(frame.data.buffer);
});

test('a still of fields stored one after the other is woven', async () => {
  const file = await encodeImage(rows([1, 2, 3, 4], 'sequential-bottom-first'), 'pgm');
  expect([...file.subarray(-4)]).toEqual([3, 1, 4, 2]);
});

test('a single field cannot be split, nor stacked fields cropped in height', () => {
  expect(() => splitFields(rows([1, 2], 'top'))).toThrow(/two fields/);
  const stacked = rows(
    times(4, (y) => y),
    'sequential-top-first',
  );
  expect(() => convert(stacked, 'gray', { crop: { left: 0, top: 0, width: 1, height: 2 } })).toThrow(
    /splitFields/,
  );
});
