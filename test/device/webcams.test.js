// What USB cameras really do, on their mock. test/kernel/uvcvideo.test.js has the real driver.
import { convertAsync, open } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { paint, toJpeg, withoutTables } from '../pixel/pictures.js';
import { expectBars, failureOf, nextFrame, sequencesOf } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const webcam = (oformat) => stepped({ like: 'uvcvideo' }, { columns: 320, rows: 240, oformat });

test('the rate survives a new size, a new format, and a change that is refused', async () => {
  const { device } = await webcam();
  await device.setFps(10);
  await device.setGeometry({ columns: 640, rows: 480 });
  await device.setGeometry({ oformat: 'mjpeg' });
  await failureOf(device.setGeometry({ columns: 333 }, { exact: true }));
  expect(await device.getFps()).toBe(10);
});

test('so does a rate that another program has set', async () => {
  const { card, device } = await webcam();
  await device.setFps(5);
  await (await closing(open(card.path))).setFps(15);
  await device.setGeometry({});
  expect(await device.getFps()).toBe(15);
});

describe('MJPEG', () => {
  test("the mock's own holds the bars and the frame's number", async () => {
    const { card, device } = await webcam('mjpeg');
    const picture = await convertAsync(await during(card, 6, device.read({ skip: 5 })), 'yuv420p');
    expectBars(picture);
    expect(readFrameNumber(picture)).toBe(5);
  });

  test('a cut frame is dropped and counted, and a still waits for a whole one', async () => {
    const { card, device } = await webcam('mjpeg');
    card.spoil('short', 7);
    expect((await during(card, 8, device.read())).sequence).toBe(7);
    expect(await device.getCounts()).toMatchObject({ framesDropped: 7, framesDamaged: 7 });
  });

  const noise = (x, y) => [(x * 37 + y * y) % 256, (x * y) % 256, (x * x + 11 * y) % 256];
  const shapes = {
    whole: [(jpeg) => jpeg, true],
    'padded with zeros': [(jpeg) => Buffer.concat([jpeg, Buffer.alloc(99)]), true],
    'followed by an older frame': [(jpeg) => Buffer.concat([jpeg, jpeg.subarray(500, 900)]), true],
    'with no end marker': [(jpeg) => jpeg.subarray(0, -2), true],
    'with no end marker, and padded': [
      (jpeg) => Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(99)]),
      true,
    ],
    'short of its last byte of picture': [(jpeg) => jpeg.subarray(0, -4), false],
    'cut, and padded with zeros': [
      (jpeg) => Buffer.concat([jpeg.subarray(0, -300), Buffer.alloc(4000)]),
      false,
    ],
    'cut inside its header': [(jpeg) => jpeg.subarray(0, 90), false],
    'cut, with an end marker in a thumbnail': [
      (jpeg) => Buffer.concat([Buffer.of(0xff, 0xd8, 0xff, 0xe1, 0, 4, 0xff, 0xd9), jpeg.subarray(2, -300)]),
      false,
    ],
  };
  describe.each([{}, { streaming: false }, { like: 'v4l2loopback' }])('on the card %j', (options) => {
    test.each(Object.keys(shapes))('a JPEG %s is kept only if it has the whole picture', async (name) => {
      const [reshape, isWhole] = shapes[name];
      const jpeg = withoutTables(await toJpeg(paint('rgb24', 100, 52, noise)));
      const pictures = [reshape(jpeg), jpeg];
      const sizes = [{ columns: 100, rows: 52 }];
      const { card, device } = await stepped({ formats: ['mjpeg'], sizes, pictures, ...options }, null);
      expect((await during(card, 2, device.read())).sequence).toBe(isWhole ? 0 : 1);
    });
  });
});

describe.each([true, false])('a format with no name, streaming %s', (streaming) => {
  test.each([
    ['Z16 ', 2],
    ['NV24', 3],
  ])('a short buffer of %s is dropped and counted', async (code, bytes) => {
    const options = { formats: [`fourcc:${code}`], sizes: [{ columns: 16, rows: 8 }], streaming };
    const { card, device } = await stepped({ ...options, pictures: [Buffer.alloc(16 * 8 * bytes)] }, null);
    card.spoil('short', 2);
    expect(await during(card, 3, sequencesOf(device.captureFrames({ count: 1 })))).toEqual([2]);
    expect((await device.getCounts()).framesDamaged).toBe(2);
  });
});

describe('controls', () => {
  test('a default outside the range or the menu is none, and a reset does the rest', async () => {
    const { controls } = (await webcam()).device;
    const odd = (await controls.list()).filter(({ name }) => /sharpness|power_line/.test(name));
    expect(odd.map((control) => control.default)).toEqual([undefined, undefined]);
    await controls.set({ hue: 9, sharpness: 1 });
    await controls.reset();
    expect([await controls.get('hue'), await controls.get('sharpness')]).toEqual([0, 1]);
  });

  test.each([
    ['VIDIOC_QUERYMENU', 'EIO'],
    ['VIDIOC_QUERYCTRL', 'EBUSY'],
    ['VIDIOC_QUERYCTRL', 'EACCES'],
    ['VIDIOC_QUERYCTRL', 'ERANGE'],
  ])('%s failing with %s leaves the list standing', async (request, errno) => {
    const { card, device } = await webcam();
    card.fail(request, errno, { after: 1 });
    expect((await device.controls.list()).map(({ name }) => name)).toContain('exposure_time_absolute');
  });

  test('a reset of everything gets past a control that cannot be read or set', async () => {
    const { card, device } = await webcam();
    await device.controls.set({ brightness: 1, hue: 9 });
    card.fail('VIDIOC_G_EXT_CTRLS', 'EIO');
    card.fail('VIDIOC_S_EXT_CTRLS', 'EIO', { times: 2 });
    await device.controls.reset();
    expect([await device.controls.get('brightness'), await device.controls.get('hue')]).toEqual([1, 0]);
  });

  test('two watches on one device hear of a change, and one outlives the other', async () => {
    const card = mockCard({ like: 'uvcvideo', clock: 'manual' });
    const { controls } = await closing(open(card.path));
    const heard = [];
    const first = await controls.watch(({ value }) => heard.push(['first', value]));
    await controls.watch(({ value }) => heard.push(['second', value]));
    for (const value of [1, 2]) {
      await controls.set('hue', value);
      await card.step(0);
      await first.stop();
    }
    expect(heard).toEqual([
      ['first', 1],
      ['second', 1],
      ['second', 2],
    ]);
  });
});

describe('frames that a driver does not count', () => {
  test.each(['cx88', 'saa7134', 'em28xx', 'usbtv'])(
    'on %s, those lost to a blocked loop are found',
    async (like) => {
      const { card, device } = await stepped({ like }, { columns: 320, rows: 240, frames: 4 });
      const frames = device.captureFrames({ copy: true });
      const seen = [await during(card, 1, nextFrame(frames))];
      await card.step(50, { blocked: true });
      for (let count = 0; count < 6; count++) seen.push(await during(card, 1, nextFrame(frames)));
      expect(seen.map(({ sequence }) => sequence)).toEqual(seen.map(readFrameNumber));
      expect(seen.at(-1).sequence).toBeGreaterThan(50);
      await frames.return();
      const { framesCaptured, framesDropped } = await device.getCounts();
      expect(framesCaptured + framesDropped).toBe(57);
    },
  );

  test('a source that is slow or pauses has lost none, and its own pace measures a later loss', async () => {
    const { card, device } = await stepped({ like: 'em28xx' }, { columns: 320, rows: 240, frames: 4 });
    const frames = device.captureFrames();
    const afterPause = async (periods) => {
      const next = nextFrame(frames);
      card.stall();
      await card.step(periods);
      card.resume();
      return (await during(card, 1, next)).sequence;
    };
    const sequences = [];
    for (const periods of [0, 2, 2, 40, 2, 2]) sequences.push(await afterPause(periods));
    expect([sequences, (await device.getCounts()).framesDropped]).toEqual([[0, 1, 2, 3, 4, 5], 0]);

    // Nine more frames at that pace, of which the driver has room for the first few.
    for (let count = 0; count < 9; count++) {
      card.spoil('lost', 2);
      card.spoil('rounded');
    }
    await card.step(27, { blocked: true });
    for (let count = 0; count < 2; count++) await frames.next();
    expect(await afterPause(2)).toBe(5 + 9 + 1);
  });
});
