import { convertAsync, createFrame, encodeImage, open, openTuner } from 'meteorcap';
import { expect, test, vi } from 'vitest';
import { PROFILES } from '../../lib/mock/v4l2/profiles.js';
import { barError, bars, noise, paint } from '../pixel/pictures.js';
import { runModule } from '../support/child.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const BARS = bars('rgb24', { height: 96 });
const [PNG, JPEG] = [await encodeImage(BARS, 'png'), await encodeImage(BARS, 'jpeg')];
const KINDS = {
  'a Frame': BARS,
  'a PNG': PNG,
  'a JPEG': JPEG,
  'an MJPEG Frame': createFrame({ data: JPEG, width: 128, height: 96, format: 'mjpeg' }),
};

const take = ({ card, device }) => during(card, 1, device.read());

test.each(Object.keys(KINDS))(
  '%s is fitted to a raw mode and to MJPEG, from a list or a function',
  async (kind) => {
    for (const pictures of [[KINDS[kind]], () => KINDS[kind]]) {
      const rig = await stepped({ like: 'uvcvideo', pictures });
      for (const mode of [
        { format: 'yuyv422', width: 320, height: 240 },
        { format: 'mjpeg', width: 640, height: 480 },
      ]) {
        await rig.device.setMode(mode);
        const picture = await convertAsync(await take(rig), 'rgb24');
        expect(picture.width).toBe(mode.width);
        expect(barError(picture)).toBeLessThanOrEqual(4);
      }
    }
  },
);

test.each([{}, { padding: 6 }, { multiplanar: true }, { api: 'bktr' }, { api: 'meteor' }])(
  'a card with %j shows a picture in each of its formats',
  async (options) => {
    const rig = await stepped({ ...options, pictures: [PNG] });
    for (const { format } of await rig.device.listFormats()) {
      await rig.device.setGeometry({ oformat: format });
      const picture = await convertAsync(await take(rig), 'rgb24');
      if (format.startsWith('gray')) expect(picture.data[0], format).toBe(191);
      else expect(barError(picture), format).toBeLessThanOrEqual(8);
    }
  },
);

test('a picture of another shape gets bars, and one in the very mode keeps its bytes', async () => {
  const exact = paint('bayer_rggb8', 320, 240, noise);
  expect(
    (await take(await stepped({ formats: [exact.format], pictures: [exact] }))).data.equals(exact.data),
  ).toBe(true);
  const { data } = await take(
    await stepped({ formats: ['gray'], pictures: [paint('gray', 4, 4, () => [200])] }),
  );
  expect([data[39], data[40], data[279], data[280]]).toEqual([0, 200, 200, 0]);
});

test.each([
  [
    {},
    Buffer.alloc(320 * 240 * 3),
    /pictures\[0\] to be 153600 bytes, for 320x240 yuyv422, but received 230400/,
  ],
  [{ api: 'bktr' }, Buffer.alloc(7), /pictures\[0\] to be \d+ bytes, for 320x240 \w+, but received 7/],
  [{}, PNG.subarray(0, 60), /pictures\[0\] to be a whole JPEG or PNG/],
  [
    { formats: ['mjpeg'] },
    Buffer.alloc(320 * 240 * 3, 90),
    /pictures\[0\] to be a JPEG, a PNG or a Frame, for 320x240 mjpeg/,
  ],
  [{ formats: ['h264'] }, PNG, /in 320x240 h264, which the mock cannot make/],
])('with %j, a picture that cannot be sent fails the capture at once', async (options, picture, error) => {
  const { device } = await stepped({ ...options, pictures: [picture] });
  await expect(device.read()).rejects.toThrow(error);
});

test("a function's bytes of the wrong length give a warning that names the format", async () => {
  const { card, device } = await stepped({ pictures: () => Buffer.alloc(9) });
  const warned = new Promise((resolve) => process.once('warning', resolve));
  await device.captureContinuous();
  await card.step();
  expect((await warned).message).toMatch(/153600 bytes, for 320x240 yuyv422, but received 9/);
});

test('a process that has shown a PNG ends by itself', async () => {
  const source = `
    import { open } from 'meteorcap';
    import { createMockCard } from 'meteorcap/mock';
    const { path } = createMockCard({ pictures: [Buffer.from('${PNG.toString('base64')}', 'base64')] });
    console.log((await (await open(path)).read()).data[0]);`;
  expect(await runModule(source)).toBe(180);
});

test.each(Object.entries(PROFILES))('mock:%s opens that profile', async (name, { driver, inputs }) => {
  const device = await closing((inputs.length > 0 ? open : openTuner)(`mock:${name}`));
  expect(device.info.driver).toBe(driver);
});

test('options alone open the default camera, and an empty object opens none', async () => {
  const { path } = mockCard();
  vi.stubEnv('METEORCAP_DEVICE', path);
  try {
    expect((await closing(open({ reconnect: true }))).info.path).toBe(path);
    await expect(open({})).rejects.toThrow(/Expected id/);
    await expect(open({ id: undefined, reconnect: true })).rejects.toThrow(/Expected id/);
  } finally {
    vi.unstubAllEnvs();
  }
});

const jpegOf = (width, height) => encodeImage(paint('rgb24', width, height, noise), 'jpeg');
const sentAsMjpeg = async (picture) =>
  take(await stepped({ formats: ['mjpeg'], sizes: [{ columns: 100, rows: 52 }], pictures: [picture] }, null));

test.each([
  [100, 40],
  [100, 26],
  [90, 52],
  [106, 58],
])('a JPEG of %ix%i is fitted to an MJPEG mode that is only near it', async (...size) => {
  const { width, height } = await convertAsync(await sentAsMjpeg(await jpegOf(...size)), 'rgb24');
  expect([width, height]).toEqual([100, 52]);
});

test('a JPEG that is rounded up to whole blocks, or a pair of fields, keeps its bytes', async () => {
  const field = await jpegOf(100, 26);
  for (const picture of [await jpegOf(112, 64), await jpegOf(104, 56), Buffer.concat([field, field])])
    expect((await sentAsMjpeg(picture)).data.equals(picture)).toBe(true);
});
