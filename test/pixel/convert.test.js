import fc from 'fast-check';
import { convert, createFrame } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import {
  BAYER,
  barError,
  bars,
  COLOR_SPACES,
  fromBits,
  GRAY,
  noise,
  paint,
  RGB,
  RGB16,
  rgbToYuv,
  SOURCES,
  TARGETS,
  times,
  worst,
  YUV,
  yuvToRgb,
} from './pictures.js';

const picture = (width, height, pixel) => times(height, (y) => times(width, (x) => pixel(x, y))).flat(2);
const check = (property) => fc.assert(property, { seed: 5, numRuns: 300 });

describe('colours', () => {
  test.each(Object.keys(YUV))('every pixel of %s is within a level of the equations', (format) => {
    const [, across, down] = YUV[format];
    for (const colorSpace of COLOR_SPACES) {
      const frame = paint(format, 77, 7, noise, { colorSpace, padding: 3 });
      const expected = picture(77, 7, (x, y) => {
        const [, u, v] = noise(x - (x % across), y - (y % down));
        return yuvToRgb([noise(x, y)[0], u, v], colorSpace);
      });
      expect(worst(convert(frame, 'rgb24').data, expected)).toBeLessThanOrEqual(1);
    }
  });

  test.each(RGB)('%s is reordered exactly, and its filler becomes opaque', (format) => {
    const frame = paint(format, 77, 3, noise, { padding: 5 });
    expect([...convert(frame, 'rgba').data]).toEqual(picture(77, 3, (x, y) => [...noise(x, y), 255]));
    expect([...convert(frame, 'bgra').data]).toEqual(
      picture(77, 3, (x, y) => [...noise(x, y).reverse(), 255]),
    );
  });

  test('real alpha is carried over', () => {
    const frame = createFrame({ data: Buffer.of(9, 1, 2, 3), width: 1, height: 1, format: 'argb' });
    expect([...convert(frame, 'bgra').data]).toEqual([3, 2, 1, 9]);
  });

  test.each(RGB16)('%s spans all of 0 to 255', (format) => {
    const bits = [5, format.includes('565') ? 6 : 5, 5];
    const expected = picture(99, 9, (x, y) =>
      noise(x, y).map((value, i) => ((value >> (8 - bits[i])) * 255) / (2 ** bits[i] - 1)),
    );
    expect(worst(convert(paint(format, 99, 9, noise), 'rgb24').data, expected)).toBeLessThan(1);
  });

  test.each(GRAY)('%s keeps its levels', (format) => {
    const frame = paint(format, 256, 1, (x) => [x]);
    expect([...convert(frame, 'gray').data]).toEqual(times(256, (x) => x));
    expect([...convert(frame, 'rgb24').data]).toEqual(picture(256, 1, (x) => [x, x, x]));
  });

  test.each(BAYER)('%s of smooth ramps is interpolated exactly', (format) => {
    const ramps = (x, y) => [2 * x + y, 200 - x - 3 * y, 9 * y + x];
    const { data } = convert(paint(format, 81, 9, ramps), 'rgb24', {
      crop: { left: 1, top: 1, width: 79, height: 7 },
    });
    expect([...data]).toEqual(picture(79, 7, (x, y) => ramps(x + 1, y + 1)));
    expect([
      ...convert(
        paint(format, 3, 3, () => [9, 99, 199]),
        'rgb24',
      ).data,
    ]).toEqual(picture(3, 3, () => [9, 99, 199]));
  });

  test.each(COLOR_SPACES)('RGB becomes $matrix $range within a level', (colorSpace) => {
    const pairs = (x, y) => noise(x >> 1, y);
    const result = convert(paint('rgb24', 131, 3, pairs), 'yuyv422', { colorSpace });
    const expected = paint('yuyv422', 131, 3, (x, y) => rgbToYuv(pairs(x, y), colorSpace));
    expect(result.colorSpace).toEqual(colorSpace);
    expect(worst(result.data, expected.data)).toBeLessThanOrEqual(1);
  });

  test.each(SOURCES.filter((format) => !GRAY.includes(format)))(
    'the bars of %s survive every colour target',
    (format) => {
      for (const target of TARGETS.filter((name) => name !== 'gray')) {
        expect(barError(convert(convert(bars(format), target), 'rgb24'))).toBeLessThanOrEqual(
          RGB16.includes(format) ? 8 : 3,
        );
      }
    },
  );

  test('limited range reaches black and white, and what lies beyond is clamped', () => {
    const ramp = (format) =>
      paint(format, 256, 1, (x) => (YUV[format] ? [x, 128, 128] : [x, x, x]), {
        colorSpace: { range: 'limited' },
      });
    const expected = times(256, (x) => Math.min(255, Math.max(0, ((x - 16) * 255) / 219)));
    for (const format of ['nv12', 'gray', 'bgr0']) {
      const { data } = convert(ramp(format), 'gray');
      expect(worst(data, expected)).toBeLessThan(0.6);
      expect([...convert(ramp(format), 'rgba').data]).toEqual([...data].flatMap((y) => [y, y, y, 255]));
    }
  });

  test('YUV keeps its colour space unless another is asked for', () => {
    const colorSpace = { matrix: 'bt709', range: 'full' };
    const frame = bars('uyvy422', { colorSpace });
    expect(convert(frame, 'nv12')).toMatchObject({ colorSpace, data: bars('nv12', { colorSpace }).data });
    const recoded = convert(frame, 'nv12', { colorSpace: { matrix: 'bt601', range: 'limited' } });
    expect(worst(recoded.data, bars('nv12').data)).toBeLessThanOrEqual(1);
  });

  test('SN9C10x codes add to, replace or skip the neighbours of the same colour', () => {
    const rows = [
      '01100100 11111010 100 11001',
      '00001010 00000011 110001 11 1111 110000',
      '1101 101 0 11100101',
      '0 0 0 0',
    ];
    const mosaic = [100, 250, 104, 255, 10, 3, 0, 0, 111, 246, 107, 80, 10, 3, 5, 1];
    const decode = (format, data) =>
      convert(createFrame({ data, width: 4, height: 4, format }), 'rgb24').data;
    expect(decode('sn9c10x', fromBits(rows.join('')))).toEqual(decode('bayer_bggr8', Buffer.from(mosaic)));
  });
});

describe('interlaced 4:2:0', () => {
  const fields = (_, y) => (y % 2 ? [41, 240, 110] : [81, 90, 240]);

  test.each([4, 5, 6, 7, 8])('each field of %i rows keeps its own chroma, written and read', (height) => {
    for (const format of ['yuyv422', 'yuv422p']) {
      const frame = paint(format, 66, height, fields, { field: 'top-first' });
      for (const target of ['yuv420p', 'nv12'])
        expect(convert(convert(frame, target), 'rgba').data).toEqual(convert(frame, 'rgba').data);
    }
  });

  test('progressive rows share theirs', () => {
    expect([...convert(paint('yuyv422', 2, 2, fields), 'yuv420p').data]).toEqual([81, 81, 41, 41, 165, 175]);
  });

  test('cropping an odd number of rows off the top swaps the field order', () => {
    const frame = paint('yuyv422', 2, 6, fields, { field: 'top-first' });
    const fieldFrom = (top) => convert(frame, 'nv12', { crop: { left: 0, top, width: 2, height: 4 } }).field;
    expect([0, 1, 2].map(fieldFrom)).toEqual(['top-first', 'bottom-first', 'top-first']);
  });
});

describe('geometry and memory', () => {
  const shape = fc.record({
    format: fc.constantFrom(...SOURCES),
    width: fc.integer({ min: 1, max: 150 }),
    height: fc.integer({ min: 1, max: 9 }),
    field: fc.constantFrom('progressive', 'top-first'),
  });

  test('padding changes nothing', () => {
    check(
      fc.property(
        shape,
        fc.constantFrom(...TARGETS),
        fc.integer({ min: 1, max: 9 }),
        ({ format, width, height, field }, target, padding) => {
          const [tight, padded] = [0, padding].map((bytes) =>
            paint(format, width, height, noise, { field, padding: bytes }),
          );
          expect(worst(convert(padded, target).data, convert(tight, target).data)).toBe(0);
        },
      ),
    );
  });

  test('a crop, odd or even, is that part of the whole picture', () => {
    check(
      fc.property(
        shape,
        fc.tuple(fc.nat(9), fc.nat(), fc.nat(9), fc.nat()),
        ({ format, width, height, field }, cuts) => {
          const [left, top] = [cuts[0] % width, cuts[1] % height];
          const crop = {
            left,
            top,
            width: width - left - (cuts[2] % (width - left)),
            height: 1 + (cuts[3] % (height - top)),
          };
          const frame = paint(format, width, height, noise, { field });
          for (const [target, bytes] of [
            ['rgba', 4],
            ['gray', 1],
          ]) {
            const { data } = convert(frame, target);
            const expected = picture(crop.width, crop.height, (x, y) =>
              times(bytes, (i) => data[((top + y) * width + left + x) * bytes + i]),
            );
            expect(worst(convert(frame, target, { crop }).data, expected)).toBe(0);
          }
        },
      ),
    );
  });

  test.each(TARGETS)('%s output keeps the stamp and owns a whole ArrayBuffer', (target) => {
    const stamp = { sequence: 7, timestamp: 1234, field: 'bottom-first' };
    const result = convert(paint('nv21', 3, 3, noise, stamp), target);
    expect(result).toMatchObject({ ...stamp, format: target, width: 3, height: 3 });
    expect(result.data.buffer.byteLength).toBe(result.data.length);
  });

  test('into is filled as far as needed, and may be any typed array or an earlier result', () => {
    const frame = bars('yuyv422');
    const { data } = convert(frame, 'rgba');
    const canvas = new Uint8ClampedArray(data.length + 2).fill(1);
    const result = convert(frame, 'rgba', { into: canvas.subarray(1) });
    expect(worst(canvas, [1, ...data, 1])).toBe(0);
    expect(convert(frame, 'gray', { into: result }).data.buffer).toBe(canvas.buffer);
  });
});
