import { convert, convertAsync, createFrame, splitFields, toTensor } from 'meteorcap';
import { expect, test } from 'vitest';
import { noise, paint, SOURCES, TARGETS, times, worst } from './pictures.js';

const TURNS = [0, 90, 180, 270].flatMap((rotate) =>
  [undefined, 'horizontal', 'vertical', 'both'].map((flip) => ({ rotate, flip })),
);

const rowsOf = ({ data, width, height }, bytes) =>
  times(height, (y) =>
    times(width, (x) => data.subarray((y * width + x) * bytes, (y * width + x + 1) * bytes)),
  );

/** The bytes of a frame of one plane, turned a quarter at a time. */
function turned(frame, bytes, { rotate, flip }) {
  let rows = rowsOf(frame, bytes);
  for (let angle = 0; angle < rotate; angle += 90)
    rows = rows[0].map((_, x) => rows.map((row) => row[x]).reverse());
  if (flip === 'horizontal' || flip === 'both') rows = rows.map((row) => row.toReversed());
  if (flip === 'vertical' || flip === 'both') rows.reverse();
  return Buffer.concat(rows.flat());
}

test.each(SOURCES)('%s is cropped and then turned, every way, at an odd size', (format) => {
  const frame = paint(format, 23, 13, noise, { padding: 3 });
  const crop = { left: 3, top: 1, width: 19, height: 11 };
  const upright = convert(frame, 'rgb24', { crop });
  for (const turn of TURNS)
    expect(convert(frame, 'rgb24', { crop, ...turn }).data.equals(turned(upright, 3, turn))).toBe(true);
});

test.each([
  ['rgba', 4],
  ['rgb24', 3],
  ['gray16le', 2],
  ['gray', 1],
])('a tall picture in %s turns whole, on either thread', async (format, bytes) => {
  const frame = paint(format, 67, 197, noise);
  for (const turn of TURNS) {
    const result = await convertAsync(frame, format, turn);
    expect([result.width, result.height]).toEqual(turn.rotate % 180 ? [197, 67] : [67, 197]);
    expect(result.data.equals(turned(frame, bytes, turn))).toBe(true);
  }
});

test.each([...TARGETS, 'yuv422p'])('colour stays with its pixels in %s', (target) => {
  for (const format of ['yuyv422', 'nv12', 'rgb24']) {
    const frame = paint(format, 70, 134, (x, y) => noise(x >> 1, y >> 1));
    const upright = convert(convert(frame, target), 'rgb24');
    for (const turn of TURNS)
      expect(convert(convert(frame, target, turn), 'rgb24').data.equals(turned(upright, 3, turn))).toBe(true);
  }
});

test.each(['fill', 'contain', 'cover'])('the size is that of the turned picture, with %s', (fit) => {
  for (const format of ['rgb24', 'gray16le']) {
    const frame = paint(format, 41, 30, noise);
    for (const turn of TURNS) {
      for (const size of [{ width: 20 }, { width: 25, height: 22, fit, background: 99 }]) {
        const [once, twice] = [{ ...turn, ...size }, size].map((options, step) =>
          convert(step ? convert(frame, format, turn) : frame, format, options),
        );
        expect([once.width, once.height]).toEqual([twice.width, twice.height]);
        expect(worst(convert(once, 'rgb24').data, convert(twice, 'rgb24').data)).toBeLessThanOrEqual(1);
      }
    }
  }
});

test.each([8, 9, 10, 11, 134])(
  'with %i rows, the older field stays the older, in its own colour',
  (height) => {
    const [older, newer] = [
      [60, 90, 200],
      [180, 170, 50],
    ];
    const frame = paint('yuyv422', 8, height, (_, y) => (y % 2 ? newer : older), { field: 'top-first' });
    for (const format of ['yuv420p', 'nv12', 'yuyv422']) {
      for (const turn of TURNS.filter(({ rotate }) => rotate % 180 === 0)) {
        const firstPixels = splitFields(convert(frame, format, turn)).map((field) => {
          const [y, u, , v] = convert(field, 'yuyv422').data;
          return [y, u, v];
        });
        expect(firstPixels).toEqual([older, newer]);
      }
    }
  },
);

test.each([
  ['top-first', { rotate: 90 }, 'progressive'],
  ['top-first', { flip: 'horizontal' }, 'top-first'],
  ['bottom-first', { rotate: 180 }, 'top-first'],
  ['top-first', { rotate: 180, crop: { left: 0, top: 1, width: 8, height: 4 } }, 'top-first'],
  ['top', { flip: 'vertical' }, 'bottom'],
  ['sequential-top-first', { flip: 'horizontal' }, 'sequential-top-first'],
])('a frame that is %s, with %j, becomes %s', (field, options, expected) => {
  expect(convert(paint('gray', 8, 8, noise, { field }), 'gray', options).field).toBe(expected);
});

test.each(TURNS)("with %j, a box in a tensor maps back to the frame's", async (turn) => {
  const box = { left: 16, top: 12, width: 20, height: 8 };
  const isInside = (x, y) => x >= 16 && x < 36 && y >= 12 && y < 20;
  const frame = paint('rgb24', 80, 48, (x, y) => (isInside(x, y) ? [255, 0, 0] : [0, 0, 0]));
  const crop = { left: 8, top: 4, width: 64, height: 40 };
  const tensor = await toTensor(frame, { ...turn, crop, width: 32, height: 32, fit: 'contain' });
  const lit = times(32 * 32, (at) => at).filter((at) => tensor.data[at] > 0.5);
  const [left, top] = [lit[0] % 32, lit[0] >> 5];
  const found = { left, top, width: (lit.at(-1) % 32) + 1 - left, height: (lit.at(-1) >> 5) + 1 - top };
  expect(tensor.toFrame(found)).toEqual(box);
  expect(structuredClone(tensor).scale).toBe(0.5);
});

test.each([
  [{ rotate: 45 }, /rotate to be 0, 90, 180 or 270, but received 45/],
  [{ rotate: -90 }, /to the left is 270/],
  [{ rotate: '90' }, TypeError],
  [{ rotate: Number.NaN }, RangeError],
  [{ flip: true }, /flip to be one of horizontal, vertical, both/],
])('%j is refused', (options, error) => {
  expect(() => convert(paint('gray', 4, 4, noise), 'gray', options)).toThrow(error);
});

test('fields that are stored one after the other must be woven before they turn', () => {
  const frame = createFrame({
    data: Buffer.alloc(16),
    width: 4,
    height: 4,
    format: 'gray',
    field: 'sequential-top-first',
  });
  expect(() => convert(frame, 'gray', { rotate: 180 })).toThrow(/deinterlace\(\) first/);
});
