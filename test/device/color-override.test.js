import { convertAsync, createFrame, encodeImage, open, parseSettings } from 'meteorcap';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { decodeImage } from '../pixel/pictures.js';
import { closing, mockCard } from '../support/mock.js';

const SIZE = { width: 64, height: 48 };
const sizes = [{ columns: 64, rows: 48 }];
/** Black, as an HDMI grabber codes it. */
const LIMITED_BLACK = await encodeImage(
  createFrame({ ...SIZE, data: Buffer.alloc(64 * 48 * 3, 16), format: 'rgb24' }),
  'jpeg',
);

test("a grabber's limited range is honoured once the user says so, in pixels and in JPEGs", async () => {
  const device = await closing(open(mockCard({ formats: ['mjpeg'], sizes, pictures: [LIMITED_BLACK] }).path));
  const blacks = async () => {
    const frame = await device.read();
    const pictures = [
      await convertAsync(frame, 'rgb24'),
      await decodeImage(await encodeImage(frame, 'jpeg')),
    ];
    return pictures.map(({ data }) => data[0]);
  };
  expect(await blacks()).toEqual([16, 16]);
  await device.setColorSpace({ range: 'limited' });
  expect(await blacks()).toEqual([0, 0]);
  await device.setColorSpace('auto');
  expect(await blacks()).toEqual([16, 16]);
});

test('a corrected 4:4:4 JPEG keeps the colour of each column', async () => {
  const stripes = Buffer.alloc(64 * 48 * 3, Buffer.of(170, 90, 90, 90, 90, 170));
  const data = await sharp(stripes, { raw: { ...SIZE, channels: 3 } })
    .jpeg({ quality: 100, chromaSubsampling: '4:4:4' })
    .toBuffer();
  const frame = createFrame({ ...SIZE, data, format: 'mjpeg', colorSpace: { range: 'limited' } });
  const { data: pixels } = await convertAsync(frame, 'rgb24');
  const errors = [...stripes].map((level, at) => Math.abs(pixels[at] - ((level - 16) * 255) / 219));
  expect(Math.max(...errors)).toBeLessThan(5);
});

test('the override is a setting, outlasts an unplug, and leaves RGB its matrix', async () => {
  const card = mockCard({ sizes, serial: 'A1', listed: true });
  const device = await closing(open(card.path, { reconnect: true }));
  await device.applySettings(parseSettings('{ "version": 1, "colorSpace": { "matrix": "BT709" } }'));
  expect((await device.getSettings()).colorSpace).toEqual({ matrix: 'bt709' });
  card.unplug();
  card.replug();
  expect((await device.read()).colorSpace).toEqual({ matrix: 'bt709', range: 'limited' });
  await device.setGeometry({ oformat: 'rgb24' });
  expect((await device.read()).colorSpace).toEqual({ matrix: 'rgb', range: 'full' });
});

test.each([[undefined], ['limited'], [{ range: 'tv' }], [{ matrix: 'rgb' }]])(
  '%j is refused',
  async (value) => {
    const device = await closing(open('mock:v4l2'));
    await expect(device.setColorSpace(value)).rejects.toMatchObject({ code: 'ERR_MISUSE' });
  },
);
