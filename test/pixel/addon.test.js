import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { segmentsOf } from '../../lib/pixel/jpeg-segments.js';
import { hasTurbo } from '../../lib/pixel/turbo.js';
import { SOURCES, TARGETS } from './pictures.js';

const { pixel } = createRequire(import.meta.url)('node-gyp-build')(
  fileURLToPath(new URL('../..', import.meta.url)),
);

test('the addon checks for itself what the library would have refused', async () => {
  expect(hasTurbo()).toBe(true);
  const wild = fc.constantFrom(-1, 0, 99, 16385, 2 ** 31 - 1, -(2 ** 31));
  const sound = [
    8, 8, 0, 0, 1, 0, 0, 8, 8, 0, 0, 32, 32, 32, 32, 32, 8, 8, 0, 0, 8, 8, 0, 90, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  ];
  const numbers = fc
    .tuple(fc.nat(sound.length - 1), wild)
    .map(([at, value]) => Int32Array.from(sound).with(at, value));
  const bytes = fc.constantFrom(0, 63, 256, 256, 256).map((length) => new Uint8Array(length));
  const parts = [
    fc.constantFrom(...SOURCES, 'sn9c10x'),
    fc.constantFrom(...TARGETS, 'nv21'),
    numbers,
    ...Array(6).fill(bytes),
  ];
  const args = fc.tuple(
    ...parts.map((arbitrary) => fc.oneof({ arbitrary, weight: 20 }, fc.anything({ withTypedArray: true }))),
  );
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.constantFrom('convert', 'convertAsync', 'decodeJpeg', 'encodeJpeg'),
    args,
    async (name, values) => {
      try {
        await pixel[name](...values);
        outcomes.add('converted');
      } catch (error) {
        outcomes.add(error.code ?? error.name);
      }
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 3000 });
  expect(outcomes).toEqual(new Set(['converted', 'ERR_BAD_FRAME', 'RangeError', 'TypeError']));
  expect(() => pixel.interpolateRows(Buffer.alloc(8), 0, 0)).toThrow(RangeError);
});

test('a long scan ends at its first marker, wherever that falls among stuffed bytes and restarts', () => {
  const coded = Buffer.alloc(2 ** 18, Buffer.of(7, 0xff, 0, 0xff, 0xd3));
  for (let end = 1000; end < 2300; end += 5) {
    const jpeg = Buffer.from(coded);
    jpeg.set([0xff, 0xda, 0, 2, 7]);
    jpeg.set([0xff, 0xd9], end);
    expect(segmentsOf(jpeg, 0).map((segment) => segment.end)).toEqual([end, end + 2]);
    expect(end - pixel.skipCodedData(jpeg, 4)).toBeLessThan(128);
  }
  expect(pixel.skipCodedData(coded, 0)).toBe(coded.length - 128);
  expect(pixel.skipCodedData(coded, -1)).toBeGreaterThan(coded.length);
  expect(() => pixel.skipCodedData('text', 0)).toThrow(TypeError);
});
