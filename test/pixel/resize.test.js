import { convert, convertAsync, createFrame, encodeImage, toTensor } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { barError, bars, GRAY, noise, paint, SOURCES, TARGETS, times, toJpeg, worst } from './pictures.js';

const flat = (format, width, height, rgb, rest) => paint(format, width, height, () => rgb, rest);
const rowsOf = ({ data, width, height }) => times(height, (y) => data[y * width]);

describe('resizing', () => {
  test.each(SOURCES.filter((format) => !GRAY.includes(format)))(
    '%s keeps its bars in every target',
    (format) => {
      for (const target of TARGETS.filter((each) => each !== 'gray')) {
        for (const size of [
          { width: 67, height: 5 },
          { width: 301, height: 33 },
        ]) {
          const resized = convert(bars(format), target, size);
          expect(resized).toMatchObject(size);
          expect(barError(convert(resized, 'rgb24'))).toBeLessThanOrEqual(format.startsWith('rgb5') ? 5 : 3);
        }
      }
    },
  );

  test('a reduction is the mean of the area, so a fine pattern does not alias', () => {
    const checks = paint('gray', 1000, 600, (x, y) => [255 * ((x + y) % 2)]);
    for (const width of [1, 7, 100]) {
      const { data } = convert(checks, 'gray', { width });
      expect(
        worst(
          data,
          times(data.length, () => 127.5),
        ),
      ).toBeLessThanOrEqual(1);
    }
  });

  test('an enlargement is bilinear', () => {
    const ramp = paint('gray', 2, 1, (x) => [x * 200]);
    expect([...convert(ramp, 'gray', { width: 4, height: 1 }).data]).toEqual([0, 50, 150, 200]);
  });

  test('one side alone keeps the proportions, and is even for YUV', () => {
    const frame = flat('rgb24', 160, 90, [1, 2, 3]);
    expect(convert(frame, 'rgb24', { width: 80 }).height).toBe(45);
    expect(convert(frame, 'yuv420p', { width: 80 }).height).toBe(46);
    expect(convert(frame, 'rgb24', { height: 9 }).width).toBe(16);
  });

  test('contain adds bars, cover cuts the edges, and both come after the crop', () => {
    const frame = paint('gray', 12, 4, (x) => [x < 4 ? 9 : x < 6 || x > 9 ? 100 : 200]);
    const options = { crop: { left: 4, top: 0, width: 8, height: 4 }, width: 4, height: 4 };
    const contained = convert(frame, 'gray', { ...options, fit: 'contain', background: 7 });
    expect([...contained.data]).toEqual([7, 7, 7, 7, 100, 200, 200, 100, 100, 200, 200, 100, 7, 7, 7, 7]);
    expect([...convert(frame, 'gray', { ...options, fit: 'cover' }).data]).toEqual(times(16, () => 200));
  });

  test.each(['yuv420p', 'yuyv422', 'yuv422p', 'rgba'])('the bars of %s are black', (format) => {
    const boxed = convert(bars('yuyv422'), format, { width: 64, height: 64, fit: 'contain' });
    expect([...convert(boxed, 'rgba').data.subarray(0, 4)]).toEqual([0, 0, 0, 255]);
  });

  test.each([6, 15, 40])('the fields of an interlaced frame stay apart at %i rows', (height) => {
    for (const format of ['gray', 'gray16le', 'rgb24']) {
      const frame = paint(format, 8, 24, (_, y) => times(3, () => (y % 2 ? 200 : 40)), {
        field: 'bottom-first',
      });
      const resized = convert(frame, 'gray', { width: 5, height });
      expect(resized.field).toBe('bottom-first');
      expect(rowsOf(resized)).toEqual(times(height, (y) => (y % 2 ? 200 : 40)));
    }
  });

  test('convertAsync gives the same bytes', async () => {
    const [frame, options] = [paint('nv12', 131, 45, noise), { width: 70, height: 70, fit: 'contain' }];
    expect((await convertAsync(frame, 'rgb24', options)).data).toEqual(convert(frame, 'rgb24', options).data);
  });

  test.each([
    { width: 0 },
    { height: 16385 },
    { width: 1.5 },
    { height: 16384 },
    { fit: 'inside' },
    { background: 256 },
  ])('%j is refused', (options) => expect(() => convert(bars('nv12'), 'rgba', options)).toThrow(RangeError));
});

describe('MJPEG', () => {
  const smooth = paint('rgb24', 256, 128, (x, y) => [x * 0.9, 2 * y * 0.9, 120].map(Math.round));
  const mjpeg = (data) => createFrame({ data, width: 256, height: 128, format: 'mjpeg' });

  test.each([128, 64, 32, 50, 7, 300])('decodes to a width of %i as the picture resizes', async (width) => {
    const frame = mjpeg(await toJpeg(smooth));
    for (const crop of [undefined, { left: 33, top: 16, width: 192, height: 96 }]) {
      const { data } = await convertAsync(frame, 'rgb24', { width, crop });
      expect(worst(data, convert(smooth, 'rgb24', { width, crop }).data)).toBeLessThanOrEqual(5);
    }
  });

  test.each([
    [256, 128],
    [255, 127],
    [1, 1],
  ])('%ix%i is encoded and decoded to YUV', async (width, height) => {
    const picture = convert(smooth, 'yuv420p', { crop: { left: 0, top: 0, width, height } });
    const frame = createFrame({ data: await encodeImage(picture, 'jpeg'), width, height, format: 'mjpeg' });
    const decoded = await convertAsync(frame, 'yuv420p');
    expect(decoded.colorSpace).toEqual({ matrix: 'bt601', range: 'limited' });
    expect(worst(decoded.data, picture.data)).toBeLessThanOrEqual(3);
  });

  test.each([
    [60000, /60000x60000/],
    [16000, /claims 16000x16000/],
    [600, /corrupt.*premature end/i],
    [0, /no picture/],
  ])('a header that claims a side of %i is refused', async (side, message) => {
    const jpeg = await toJpeg(smooth);
    const header = jpeg.indexOf(Buffer.of(0xff, 0xc0));
    for (const at of [5, 7]) jpeg.writeUInt16BE(side, header + at);
    await expect(convertAsync(mjpeg(jpeg), 'rgb24')).rejects.toMatchObject({
      code: 'ERR_BAD_FRAME',
      message: expect.stringMatching(message),
    });
  });

  test('a scan that has lost its middle is refused, and one with stray bytes at its end is not', async () => {
    const jpeg = await toJpeg(smooth);
    const cut = Buffer.concat([jpeg.subarray(0, 1000), jpeg.subarray(-100)]);
    await expect(convertAsync(mjpeg(cut), 'rgb24')).rejects.toMatchObject({ code: 'ERR_BAD_FRAME' });
    const padded = Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(40, 1), jpeg.subarray(-2)]);
    expect((await convertAsync(mjpeg(padded), 'rgb24')).data).toEqual(
      (await convertAsync(mjpeg(jpeg), 'rgb24')).data,
    );
  });
});

describe('toTensor', () => {
  const frame = paint('rgb24', 2, 1, (x) => (x ? [255, 0, 51] : [0, 102, 255]));
  const values = async (options) =>
    [...(await toTensor(frame, options)).data].map((value) => +value.toFixed(5));

  test('lays out, orders and normalises', async () => {
    expect(await values()).toEqual([0, 1, 0.4, 0, 1, 0.2]);
    expect(await values({ layout: 'hwc', order: 'bgr' })).toEqual([1, 0.4, 0, 0.2, 0, 1]);
    expect(await values({ mean: [0.5, 0, 1], std: 0.5 })).toEqual([-1, 1, 0.8, 0, 0, -1.6]);
    expect((await toTensor(frame, { layout: 'hwc' })).dims).toEqual([1, 1, 2, 3]);
  });

  test.each(['contain', 'cover', 'fill'])('with %s, a point maps back to the frame', async (fit) => {
    const dot = paint('rgb24', 400, 200, (x, y) =>
      times(3, () => (Math.hypot(x - 249.5, y - 59.5) < 8 ? 255 : 0)),
    );
    const crop = { left: 100, top: 20, width: 300, height: 150 };
    for (const source of [
      dot,
      createFrame({ data: await toJpeg(dot), width: 400, height: 200, format: 'mjpeg' }),
    ]) {
      const { data, dims, scale, scaleY, left, top } = await toTensor(source, {
        crop,
        width: 100,
        height: 100,
        fit,
      });
      const lit = times(1e4, (at) => at).filter((at) => data[at] > 0.5);
      const mean = (of) => lit.reduce((sum, at) => sum + of(at) + 0.5, 0) / lit.length;
      const point = [
        (mean((at) => at % 100) - left) / scale,
        (mean((at) => Math.floor(at / 100)) - top) / scaleY,
      ];
      expect(dims).toEqual([1, 3, 100, 100]);
      expect(worst(point, [250, 60])).toBeLessThan(1);
    }
  });

  test('fills into, and refuses one that is short or of another type', async () => {
    const into = new Float32Array(7).fill(9);
    expect((await toTensor(frame, { into })).data.buffer).toBe(into.buffer);
    expect([into[1], into[6]]).toEqual([1, 9]);
    await expect(toTensor(frame, { into: new Float32Array(5) })).rejects.toThrow(/at least 6/);
    await expect(toTensor(frame, { into: Buffer.alloc(99) })).rejects.toThrow(/Float32Array/);
    await expect(toTensor(frame, { std: 0 })).rejects.toThrow(RangeError);
  });

  test('convert warns of floats', async () => {
    const warning = new Promise((resolve) => process.once('warning', resolve));
    convert(frame, 'rgb24', { into: new Float32Array(6) });
    expect((await warning).message).toContain('toTensor');
  });
});
