import {
  convert,
  createFrame,
  encodeImage,
  ffmpegInputArgs,
  toSharpInput,
  toVideoFrameInit,
  toWrtcFrame,
} from 'meteorcap';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { barError, bars, decodeImage, noise, paint, toJpeg, worst } from '../pixel/pictures.js';

test.each([
  ['ppm', 'P6', 'rgb24'],
  ['pgm', 'P5', 'gray'],
])('%s is a header and unpadded pixels', async (type, magic, format) => {
  const frame = paint('yuyv422', 5, 3, noise, { padding: 6 });
  const expected = Buffer.concat([Buffer.from(`${magic}\n5 3\n255\n`), convert(frame, format).data]);
  expect(await encodeImage(frame, type)).toEqual(expected);
});

test.each(['png', 'jpeg'])('%s shows the bars, though the frame is gone at once', async (type) => {
  const frame = bars('nv12', { padding: 4, colorSpace: { matrix: 'bt709' } });
  const pending = encodeImage(frame, type);
  frame.data.fill(0);
  frame.release();
  expect(await sharp(await pending).metadata()).toMatchObject({ format: type, width: 128, height: 16 });
  expect(barError(await decodeImage(await pending))).toBeLessThanOrEqual(4);
});

test('grey stays one channel, and zero alpha does not make a still invisible', async () => {
  const clear = createFrame({ data: Buffer.of(1, 2, 3, 0), width: 1, height: 1, format: 'bgra' });
  expect((await sharp(await encodeImage(bars('gray'), 'png')).metadata()).channels).toBe(1);
  expect([...(await decodeImage(await encodeImage(clear, 'png'))).data]).toEqual([3, 2, 1]);
});

test('quality is honoured and checked', async () => {
  const encode = (options) => encodeImage(paint('rgb24', 64, 64, noise), 'jpeg', options);
  expect((await encode({ quality: 10 })).length).toBeLessThan((await encode()).length / 2);
  await expect(encode({ quality: 0 })).rejects.toThrow(RangeError);
  await expect(encode({ qualty: 5 })).rejects.toThrow(/Did you mean 'quality'/);
});

test('sharp takes toSharpInput, of raw and MJPEG frames alike', async () => {
  const mjpeg = createFrame({ data: await toJpeg(bars('rgb24')), width: 128, height: 16, format: 'mjpeg' });
  for (const frame of [bars('rgb24'), bars('uyvy422', { padding: 2 }), mjpeg]) {
    const { data, raw } = toSharpInput(frame);
    frame.data.fill(0);
    expect(barError(await decodeImage(await sharp(data, { raw }).png().toBuffer()))).toBeLessThanOrEqual(4);
  }
});

test('a wrtc frame is BT.601 I420 that fills its ArrayBuffer, with odd chroma rounded up', () => {
  expect(toWrtcFrame(paint('yuv420p', 5, 3, noise, { padding: 1 })).data.buffer.byteLength).toBe(15 + 2 * 6);
  const { data } = toWrtcFrame(bars('yuyv422', { colorSpace: { matrix: 'bt709', range: 'full' } }));
  expect(worst(data, bars('yuv420p').data)).toBeLessThanOrEqual(1);
});

test('a VideoFrame init describes its own copy of the pixels', () => {
  const frame = bars('nv12', { padding: 4, timestamp: 77, colorSpace: { range: 'full' } });
  expect(toVideoFrameInit(frame)).toMatchObject({
    data: bars('nv12', { colorSpace: { range: 'full' } }).data,
    format: 'NV12',
    codedWidth: 128,
    timestamp: 77,
    layout: [
      { offset: 0, stride: 128 },
      { offset: 2048, stride: 128 },
    ],
    colorSpace: { matrix: 'smpte170m', fullRange: true },
  });
});

test.each([
  [30000 / 1001, '30000/1001'],
  [29.97, '30000/1001'],
  [25, '25/1'],
  [7.5, '15/2'],
  [0.001, '1/1000'],
])('FFmpeg is told a rate of %f as %s', (fps, ratio) => {
  expect(ffmpegInputArgs(bars('nv12'), { fps }).slice(-4)).toEqual(['-framerate', ratio, '-i', 'pipe:0']);
});

test('a format that FFmpeg lacks points to Y4M', () => {
  expect(() => ffmpegInputArgs(bars('yuv422p_fields'))).toThrow(/y4m/);
});
