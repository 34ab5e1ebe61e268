// Every call takes the same picture options, and does the same with them.
import { convertAsync, createFrame, encodeImage, mjpegHandler, record } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { workplace } from '../cli/meteorcap.js';
import { decodeImage } from '../pixel/pictures.js';
import { during, stepped } from '../support/mock.js';
import { film, flat, readY4m } from '../support/sources.js';

const STEPS = {
  deinterlace: true,
  crop: { left: 0, top: 0, width: 32, height: 100 },
  width: 16,
  height: 8,
  gain: 0.5,
};

/** Each gives the first picture that the call makes with some options. */
const CALLS = {
  read: (device, options) => device.read(options),
  async frames(device, options) {
    for await (const frame of device.frames(options)) return frame;
  },
  createReadStream: async (device, options) =>
    (await device.createReadStream({ format: 'frames', count: 1, ...options }).toArray())[0],
  encodeImage: async (device, options) => decodeImage(await encodeImage(await device.read(), 'png', options)),
  async record(device, options) {
    const place = workplace();
    await record(device, place.path('%d.png'), { count: 1, skip: 0, ...options });
    return decodeImage(place.read('1.png'));
  },
  async mjpegHandler(device, options) {
    const response = await mjpegHandler(device, { count: 1, ...options }).fetch(
      new Request('http://camera/'),
    );
    const body = Buffer.from(await response.arrayBuffer());
    return decodeImage(body.subarray(body.indexOf('\r\n\r\n') + 4));
  },
};

describe.each(Object.keys(CALLS))('%s', (name) => {
  async function call(options) {
    const { card, device } = await stepped();
    let isOver = false;
    const picture = CALLS[name](device, options).finally(() => (isOver = true));
    picture.catch(() => {});
    while (!isOver) await card.step();
    return picture;
  }

  test.each([STEPS, { gain: 0.5, scale: { crop: STEPS.crop, width: 16 }, height: 8 }])(
    'applies %j',
    async (options) => {
      const { width, height, data } = await call(options);
      // The first bar is white at 75%.
      expect([width, height, data[0], data.at(-1)]).toEqual([
        16,
        8,
        expect.closeTo(96, -0.7),
        expect.closeTo(96, -0.7),
      ]);
    },
  );

  test.each([
    [{ width: 0 }, /width to be an integer/],
    [{ gain: '2' }, /gain to be a number/],
    [{ width: 8, scale: { width: 8 } }, /by itself or in scale/],
    [{ hieght: 8 }, /Did you mean 'height'/],
  ])('refuses %j', (options, cause) => expect(call(options)).rejects.toThrow(cause));
});

test('read decodes, and a stream or a recording with fps has that rate', async () => {
  const { card, device } = await stepped({ like: 'uvcvideo' }, null);
  await device.setMode({ width: 320, height: 240, format: 'mjpeg', fps: 30 });
  const [still, plain] = await during(
    card,
    2,
    Promise.all([device.read({ format: 'rgb24' }), device.frames({ count: 1 }).next()]),
  );
  expect(still.data.equals((await convertAsync(plain.value, 'rgb24')).data)).toBe(true);
  const place = workplace();
  const recording = record(device, place.path('a.y4m'), { fps: 12, count: 24 });
  await expect.poll(() => card.state.capturing).toBe(true);
  const chunks = device.createReadStream({ format: 'y4m', fps: 10, count: 2, width: 32 }).toArray();
  await card.step(60);
  expect(await recording).toMatchObject({ frames: 24, fps: 12, repeated: 0, dropped: 0 });
  expect(readY4m(Buffer.concat(await chunks)).header).toMatch(/W32 H24 F10:1/);
});

test('a crop follows a source that changes its size', async () => {
  const halves = (width) =>
    createFrame({
      data: Buffer.alloc(width * 8, Buffer.alloc(width).fill(255, width / 2)),
      width,
      height: 8,
      format: 'gray',
    });
  const place = workplace();
  const crop = { left: 32, top: 0, width: 32, height: 8 };
  await record(
    film(2, (at) => halves(at ? 16 : 64)),
    place.path('%d.pgm'),
    { crop },
  );
  expect(place.read('2.pgm').toString('latin1')).toBe(`P5\n8 8\n255\n${'\xff'.repeat(64)}`);
  await expect(
    record(
      film(1, () => flat(0)),
      place.path('a.y4m'),
      { crop },
    ),
  ).rejects.toThrow(/crop.left/);
});
