import { convert, createFrame, encodeImage, open } from 'meteorcap';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { mockCard } from '../support/mock.js';
import { barError, bars, noise, paint, times, worst, yuvToRgb } from './pictures.js';

const words = (levels) => new Uint8Array(Uint16Array.from(levels).buffer);
const wordsOf = ({ data }) => [...new Uint16Array(data.buffer)];
const mipi = (levels) =>
  Uint8Array.from(
    times(levels.length / 4, (quad) => levels.slice(4 * quad, 4 * quad + 4)).flatMap((four) => [
      ...four.map((level) => level >> 2),
      four.reduce((low, level, at) => low | ((level & 3) << (2 * at)), 0),
    ]),
  );

test.each([
  ['gray10le', words([0, 1, 514, 1023]), [0, 64, 32928, 65535]],
  ['gray10_mipi', mipi([0, 1, 514, 1023]), [0, 64, 32928, 65535]],
  ['fourcc:Y10P', mipi([0, 1, 514, 1023]), [0, 64, 32928, 65535]],
  ['gray12le', words([0, 1, 2049, 4095]), [0, 16, 32792, 65535]],
  ['fourcc:Y12', words([0, 1, 2049, 4095]), [0, 16, 32792, 65535]],
  ['z16', words([0, 1, 32800, 65535]), [0, 1, 32800, 65535]],
  ['gray16be', Buffer.from(words([0, 1, 32800, 65535])).swap16(), [0, 1, 32800, 65535]],
  ['gray', Buffer.of(0, 0, 128, 255), [0, 0, 32896, 65535]],
])('%s keeps every level in gray16le', (format, data, expected) => {
  const frame = createFrame({ data, width: 4, height: 1, format });
  expect(wordsOf(convert(frame, 'gray16le'))).toEqual(expected);
  expect([...convert(frame, 'gray').data]).toEqual([0, 0, 128, 255]);
});

test('deep grey is resized in 16 bits', () => {
  const frame = createFrame({
    data: words([30000, 30002, 30010, 30020]),
    width: 4,
    height: 1,
    format: 'z16',
  });
  expect(wordsOf(convert(frame, 'gray16le', { width: 2, height: 1 }))).toEqual([30001, 30015]);
});

test("a thermal camera's 160 levels all reach PNG and PGM", async () => {
  const levels = times(160, (x) => 29_500 + 10 * x);
  const frame = createFrame({ data: words(levels), width: 160, height: 1, format: 'gray16le' });
  const png = await sharp(await encodeImage(frame, 'png'))
    .toColourspace('grey16')
    .raw({ depth: 'ushort' })
    .toBuffer();
  expect(times(160, (x) => png.readUInt16LE(2 * x))).toEqual(levels);
  const header = Buffer.from('P5\n160 1\n65535\n');
  expect(await encodeImage(frame, 'pgm')).toEqual(
    Buffer.concat([header, Buffer.from(words(levels)).swap16()]),
  );
});

test.each(['bggr', 'gbrg', 'grbg', 'rggb'])('deep Bayer %s gives what its high bytes give', (order) => {
  const plain = paint(`bayer_${order}8`, 72, 6, noise);
  const shifted = (bits) => [...plain.data].map((level) => (level << (bits - 8)) | 1);
  const stored = {
    '10le': words(shifted(10)),
    '12le': words(shifted(12)),
    '16le': words(shifted(16)),
    '10_mipi': mipi(shifted(10)),
  };
  for (const [depth, data] of Object.entries(stored)) {
    const frame = createFrame({ data, width: 72, height: 6, format: `bayer_${order}${depth}` });
    expect(convert(frame, 'rgb24').data).toEqual(convert(plain, 'rgb24').data);
  }
});

test.each([
  ['yuv444p', ['Y', 'U', 'V']],
  ['nv24', ['Y', 'UV']],
  ['nv42', ['Y', 'VU']],
  ['yuv24', ['YUV']],
  ['vuya', ['VUYx']],
  ['ayuv', ['xYUV']],
])('%s keeps the chroma of every pixel', (format, planes) => {
  const pixels = times(67 * 3, (at) => noise(at, 1));
  const data = Uint8Array.from(
    planes.flatMap((letters) =>
      pixels.flatMap((yuv) => [...letters].map((letter) => yuv['YUV'.indexOf(letter)] ?? 0)),
    ),
  );
  const frame = createFrame({ data, width: 67, height: 3, format });
  const expected = pixels.flatMap((yuv) => yuvToRgb(yuv, frame.colorSpace));
  expect(worst(convert(frame, 'rgb24').data, expected)).toBeLessThanOrEqual(1);
});

test('p010le is nv12 with more bits, and yuv422p is a target', () => {
  const nv12 = bars('nv12');
  const frame = createFrame({
    data: words([...nv12.data].map((level) => level << 8)),
    width: 128,
    height: 16,
    format: 'p010le',
  });
  expect(convert(frame, 'nv12').data).toEqual(nv12.data);
  expect([...convert(frame, 'yuv422p').data]).toEqual([...bars('yuv422p').data]);
});

test.each([
  ['p010le', 'fourcc:P010'],
  ['nv24', 'fourcc:NV24'],
])('frames bear the name that was asked for: %s or %s', async (name, code) => {
  const device = await open(mockCard({ formats: ['yuyv422', name], padding: 8 }).path);
  expect((await device.listFormats())[1]).toMatchObject({ format: code, alias: name });
  for (const oformat of [name, code, name]) {
    expect((await device.setGeometry({ oformat })).oformat).toBe(oformat);
    await device.setGeometry({ columns: 320, rows: 240 });
    const frame = await device.read();
    expect(frame.format).toBe(oformat);
    expect(barError(convert(frame, 'rgb24'))).toBeLessThanOrEqual(3);
  }
  await device.close();
});
