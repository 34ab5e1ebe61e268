import fc from 'fast-check';
import { convertAsync, createFrame, encodeImage, splitFields } from 'meteorcap';
import { expect, test } from 'vitest';
import {
  barError,
  bars,
  decodeImage,
  paint,
  segmentsOf,
  TARGETS,
  toJpeg,
  withoutTables,
  worst,
} from '../pixel/pictures.js';

const jpeg = await toJpeg(bars('rgb24'));
const mjpeg = (data, rest) => createFrame({ data, width: 128, height: 16, format: 'mjpeg', ...rest });
const exported = (...parts) => encodeImage(mjpeg(Buffer.concat(parts)), 'jpeg');
const badFrame = { code: 'ERR_BAD_FRAME' };

test('a sound JPEG leaves byte for byte', async () => {
  expect(await exported(jpeg)).toEqual(jpeg);
});

test("missing Huffman tables are put back, and are libjpeg's", async () => {
  const tables = (file) =>
    Buffer.concat(segmentsOf(file).flatMap((part) => (part[1] === 0xc4 ? [part.subarray(4)] : [])));
  const repaired = await exported(withoutTables(jpeg));
  expect(tables(repaired)).toEqual(tables(jpeg));
  expect(withoutTables(repaired)).toEqual(withoutTables(jpeg));
  expect(await decodeImage(repaired)).toEqual(await decodeImage(jpeg));
});

test('padding, fill before markers and a stale frame behind are all trimmed', async () => {
  const fill = Buffer.alloc(3, 0xff);
  const filled = segmentsOf(jpeg).flatMap((segment) => [fill, segment]);
  expect(await exported(jpeg, Buffer.alloc(99))).toEqual(jpeg);
  expect(await exported(...filled)).toEqual(jpeg);
  expect(await exported(jpeg.subarray(0, -2), fill, jpeg.subarray(-2))).toEqual(jpeg);
  expect(await exported(jpeg, jpeg.subarray(0, 200))).toEqual(jpeg);
});

test('markers inside a segment are not taken for the real ones', async () => {
  const comment = Buffer.of(0xff, 0xfe, 0, 8, 0xff, 0xd9, 0xff, 0xc4, 0xff, 0xd8);
  const file = await exported(jpeg.subarray(0, 2), comment, withoutTables(jpeg).subarray(2));
  expect(file.length).toBe((await exported(withoutTables(jpeg))).length + comment.length);
});

test('a JPEG cut off at any byte before its end marker is refused', async () => {
  for (let length = 1; length < jpeg.length - 2; length++) {
    await expect(exported(jpeg.subarray(0, length))).rejects.toMatchObject(badFrame);
  }
});

test('a whole scan with no end marker gets one', async () => {
  expect(await exported(jpeg.subarray(0, -2))).toEqual(jpeg);
  expect(await exported(jpeg.subarray(0, -1))).toEqual(jpeg);
  expect(await exported(withoutTables(jpeg).subarray(0, -2))).toEqual(await exported(withoutTables(jpeg)));
});

test('stray bytes between the segments of a header are left out', async () => {
  for (const stray of [[0], [0, 0, 7], [0xff, 0]]) {
    const [start, ...rest] = segmentsOf(jpeg);
    expect(await exported(start, ...rest.flatMap((segment) => [Buffer.from(stray), segment]))).toEqual(jpeg);
  }
});

test('a JPEG with bytes changed decodes or is a bad frame', async () => {
  const change = fc.tuple(fc.nat(jpeg.length - 1), fc.constantFrom(0, 1, 0xc0, 0xd0, 0xd9, 0xff));
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 3 }), async (changes) => {
    const data = Buffer.from(jpeg);
    for (const [at, byte] of changes) data[at] = byte;
    const outcome = await convertAsync(mjpeg(data), 'gray').then(
      (frame) => frame.format,
      (error) => error.code,
    );
    expect(['gray', 'ERR_BAD_FRAME']).toContain(outcome);
  });
  await fc.assert(property, { seed: 5, numRuns: 150 });
});

test.each(TARGETS.filter((format) => format !== 'gray'))(
  'MJPEG without tables decodes to %s',
  async (format) => {
    const frame = mjpeg(withoutTables(jpeg), { sequence: 4, timestamp: 99 });
    const pending = convertAsync(frame, format);
    frame.data.fill(0);
    const result = await pending;
    expect(result).toMatchObject({ format, sequence: 4, timestamp: 99 });
    expect(barError(await convertAsync(result, 'rgb24'))).toBeLessThanOrEqual(4);
  },
);

test('decoding honours crop and into', async () => {
  const into = Buffer.alloc(3);
  await convertAsync(mjpeg(jpeg), 'rgb24', { into, crop: { left: 88, top: 8, width: 1, height: 1 } });
  expect(worst(into, [191, 0, 0])).toBeLessThanOrEqual(3);
});

test.each([
  ['sequential-top-first', 'top-first', [40, 200]],
  ['sequential-bottom-first', 'bottom-first', [200, 40]],
])(
  "a Zoran card's %s fields are woven, split, or left as the first JPEG",
  async (field, woven, firstRows) => {
    const [older, newer] = await Promise.all(
      [40, 200].map((y) => toJpeg(paint('rgb24', 128, 8, () => [y, y, y]))),
    );
    const frame = mjpeg(Buffer.concat([older, Buffer.alloc(3, 0xff), newer, Buffer.alloc(5)]), { field });
    const picture = await convertAsync(frame, 'gray');
    expect(picture).toMatchObject({ height: 16, field: woven });
    expect([picture.data[0], picture.data[128]]).toEqual(firstRows);
    expect(splitFields(frame).map(({ data, height }) => [data, height])).toEqual([
      [older, 8],
      [newer, 8],
    ]);
    expect(await encodeImage(frame, 'jpeg')).toEqual(older);
  },
);
