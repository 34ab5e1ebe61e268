import { convert, convertAsync, createFrame, deinterlace } from 'meteorcap';
import { expect, test } from 'vitest';
import { openOn } from '../contract/rig.js';
import { BARS_RGB, barsOf } from '../support/frames.js';
import { v4l2Ctl, vividRig } from './vivid.js';

// The menu positions of vivid's y_cbcr_encoding and quantization controls.
const ENCODINGS = { bt601: 1, bt709: 2, bt2020: 6, smpte240m: 8 };
const RANGES = { full: 1, limited: 2 };
const isYuv = (format) => /^(yuv|yvu|yuyv|uyvy|vyuy|nv|vuy|ayuv|p010)/.test(format);

/** vivid's HDMI input, which takes any size and colour space. */
async function openHdmi(...options) {
  const device = await openOn(vividRig(...options));
  await device.setInput('hdmi');
  const offered = (await device.listFormats()).map(({ format, alias }) => alias ?? format);
  return { device, formats: [...new Set(offered.filter((format) => !format.startsWith('fourcc:')))] };
}

function barError(frame) {
  const { width, height, format, planes } = frame;
  const isGray = /^(gray|z16)/.test(format);
  // vivid draws grey in full range whatever range it reports, and that is createFrame's default.
  const rgb = convert(isGray ? createFrame({ width, height, format, planes }) : frame, 'rgb24');
  // A grey picture holds the bars' luma alone.
  const [red, blue] = { bt709: [0.2126, 0.0722] }[frame.colorSpace.matrix] ?? [0.299, 0.114];
  const luma = ([r, g, b]) => Array(3).fill(red * r + (1 - red - blue) * g + blue * b);
  const wanted = (isGray ? BARS_RGB.map(luma) : BARS_RGB).flat();
  return Math.max(
    ...barsOf(rgb)
      .flat()
      .map((level, index) => Math.abs(level - wanted[index])),
  );
}

/** The size is the least to which vivid scales its 720p picture without cropping it. */
async function expectEveryFormat(device, formats, colorSpace) {
  for (const oformat of formats) {
    await device.setGeometry({ columns: 320, rows: 180, oformat });
    const frame = await device.read();
    const name = `${oformat} ${JSON.stringify(frame.colorSpace)}`;
    expect(frame.colorSpace, name).toMatchObject(colorSpace);
    expect.soft(barError(frame), name).toBeLessThanOrEqual(oformat.startsWith('rgb5') ? 8 : 3);
  }
}

test.each(['multiplanar=1', 'multiplanar=2'])(
  "every named format gives vivid's bars, with %s",
  async (option) => {
    const { device, formats } = await openHdmi(option);
    expect(formats.length).toBeGreaterThanOrEqual(31);
    await expectEveryFormat(device, formats, {});
  },
);

test.each(Object.keys(ENCODINGS))('every YUV format gives the bars in %s, in both ranges', async (matrix) => {
  const { device, formats } = await openHdmi();
  for (const [range, quantization] of Object.entries(RANGES)) {
    v4l2Ctl('--set-ctrl', `y_cbcr_encoding=${ENCODINGS[matrix]},quantization=${quantization}`);
    await expectEveryFormat(device, formats.filter(isYuv), { matrix, range });
  }
});

test.each(Object.keys(RANGES))('RGB, Bayer and grey give the bars in %s range', async (range) => {
  const { device, formats } = await openHdmi();
  v4l2Ctl('--set-ctrl', `quantization=${RANGES[range]}`);
  await expectEveryFormat(
    device,
    formats.filter((format) => !isYuv(format)),
    { range },
  );
});

test('interlaced 4:2:0 from the S-Video input converts and deinterlaces', async () => {
  const device = await openOn(vividRig());
  await device.setInput('svideo');
  await device.setGeometry({ columns: 180, rows: 144, oformat: 'nv12' });
  const frame = await device.read();
  expect(frame.field).toBe('top-first');
  expect(Math.max(barError(frame), barError(deinterlace(frame)))).toBeLessThanOrEqual(3);
});

test("closing the device during convertAsync of the driver's own memory is safe", async () => {
  const device = await openOn(vividRig());
  const frame = await device.captureSingle();
  const pending = Promise.all(Array.from({ length: 8 }, () => convertAsync(frame, 'rgba')));
  await device.close();
  expect(Math.max(...(await pending).map(barError))).toBeLessThanOrEqual(3);
});

test('a Y4M stream fills the frames that the driver drops', async () => {
  const device = await openOn(vividRig());
  await device.setFps(30);
  v4l2Ctl('--set-ctrl', 'percentage_of_dropped_buffers=50');
  const stream = device.createReadStream({ format: 'y4m', count: 40 });
  const chunks = await stream.toArray();
  expect(chunks[0].toString('latin1', 0, 31)).toBe('YUV4MPEG2 W320 H180 F30:1 Ip A1');
  expect(chunks).toHaveLength(40);
  expect(stream.framesRepeated).toBeGreaterThan(0);
});
