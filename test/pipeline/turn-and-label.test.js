import { convert, encodeImage, FrameProcessor, open } from 'meteorcap';
import { expect, test } from 'vitest';
import { drawLabel } from '../../lib/pixel/label.js';
import { decodeImage, noise, paint, SOURCES, worst } from '../pixel/pictures.js';
import { closing, mockCard } from '../support/mock.js';

test.each(SOURCES)('%s is turned and then labelled upright, on a copy', async (format) => {
  const frame = paint(format, 30, 64, noise, { date: new Date(2031, 3, 5, 6, 7, 8) });
  const before = Buffer.from(frame.data);
  const result = await new FrameProcessor({ rotate: 90, label: '%T' }).process(frame);
  const expected = convert(frame, result.format, { rotate: 90 });
  drawLabel(expected, '06:07:08');
  expect(result.data.equals(expected.data)).toBe(true);
  await new FrameProcessor({ label: 'alone' }).process(frame);
  expect(frame.data.equals(before)).toBe(true);
});

test('the levels leave the label white on black', async () => {
  const { data } = await new FrameProcessor({ gain: 0, offset: 0.5, label: 'I' }).process(
    paint('gray', 32, 32, noise),
  );
  expect(new Set(data)).toEqual(new Set([0, 128, 255]));
});

test.each(['yuyv422', 'mjpeg'])(
  "a camera's %s gives the same labelled picture by every road",
  async (format) => {
    const camera = await closing(open('mock:uvcvideo'));
    await camera.setMode({ format, width: 320, height: 240 });
    const look = { rotate: 270, flip: 'horizontal', label: ({ width, height }) => `${width}x${height}` };
    const frame = await camera.read();
    const png = await decodeImage(await encodeImage(frame, 'png', look));
    const jpeg = await decodeImage(await encodeImage(frame, 'jpeg', { ...look, quality: 100 }));
    const read = await camera.read({ ...look, format: 'rgb24' });
    const expected = paint('rgb24', 240, 12, () => [9, 9, 9]);
    drawLabel(expected, '240x320');
    for (const { data, width, height } of [png, jpeg, read]) {
      expect([width, height]).toEqual([240, 320]);
      const [seen, drawn] = [data, expected.data].map((bytes) =>
        bytes.subarray(3 * 240 * 5, 3 * (240 * 5 + 40)),
      );
      expect(worst(seen, drawn)).toBeLessThanOrEqual(6);
    }
  },
);

test.each([
  [{}, 'W720 H576 F25:1 It A59:54'],
  [{ rotate: 180 }, 'W720 H576 F25:1 Ib A59:54'],
  [{ rotate: 90 }, 'W576 H720 F25:1 Ip A54:59'],
  [{ rotate: 270, width: 576, height: 360 }, 'W576 H360 F25:1 Ip A27:59'],
])('with %j, a Y4M header says %s', async (steps, header) => {
  const device = await closing(open(mockCard().path));
  await device.setInput('svideo');
  await device.setNorm('pal');
  await device.setGeometry({ columns: 720, rows: 576 });
  const [chunk] = await device.createReadStream({ format: 'y4m', count: 1, ...steps }).toArray();
  expect(chunk.toString('latin1', 0, 60)).toContain(header);
});

test('a bad angle or label is refused before any capture, and a label that throws ends the loop', async () => {
  const camera = await closing(open('mock:v4l2'));
  expect(() => camera.frames({ rotate: 45 })).toThrow(/0, 90, 180 or 270/);
  expect(() => camera.frames({ label: 'x'.repeat(2 ** 20) })).toThrow(/at most 256/);
  const label = () => {
    throw new Error('no name');
  };
  await expect(camera.frames({ label }).next()).rejects.toThrow('no name');
});

test("a JPEG's label may itself encode one, and cannot see a later picture through its frame", async () => {
  const [dark, light] = [40, 200].map((level) => paint('yuyv422', 64, 48, () => [level, 128, 128]));
  await encodeImage(dark, 'jpeg', { label: 'first' });
  let [kept, inner] = [];
  const label = (frame) => {
    [kept, inner] = [frame, encodeImage(light, 'jpeg', { label: 'inner' })];
    return 'outer';
  };
  const jpegs = [await encodeImage(dark, 'jpeg', { label }), await inner];
  const pictures = await Promise.all(jpegs.map(decodeImage));
  expect([...pictures.map(({ data }) => data.at(-1)), kept.released]).toEqual([28, 214, true]);
});

test('a turn by 0 degrees is no step, and hides no other', async () => {
  const frame = paint('yuyv422', 4, 2, noise);
  for (const options of [{ rotate: 0 }, { scale: { rotate: 0 } }])
    expect(await new FrameProcessor(options).process(frame)).toBe(frame);
  expect((await new FrameProcessor({ rotate: 0, width: 2 }).process(frame)).width).toBe(2);
});
