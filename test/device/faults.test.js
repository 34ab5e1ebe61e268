import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listDevices, open } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { expectBars, failureOf, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { during, mockCard, stepped } from '../support/mock.js';

describe('what a driver grants', () => {
  test('padded rows keep their stride in every plane', async () => {
    const { card, device } = await stepped({ padding: 16 }, { columns: 320, rows: 240, oformat: 'yuv420p' });
    const frame = await during(card, 1, device.read());
    expect(frame.planes.map((plane) => plane.stride)).toEqual([336, 168, 168]);
    expectBars(frame, 150);
  });

  test('fewer buffers than were asked for are reported, and the ring runs on them', async () => {
    const { card, device } = await stepped({ maxBuffers: 3 });
    expect(await during(card, 9, sequencesOf(device.captureFrames({ hiwat: 6, count: 9 })))).toHaveLength(9);
    expect((await device.getGeometry()).frames).toBe(3);
    expect(await device.setGeometry({ frames: 8 })).toMatchObject({ frames: 3, adjusted: true });
  });

  test('planes that a multi-planar driver keeps apart are joined in `data` and in a clone', async () => {
    const { card, device } = await stepped(
      { multiplanar: true },
      { columns: 320, rows: 240, oformat: 'nv12' },
    );
    const frame = await during(card, 1, device.captureSingle());
    expect(frame.data.equals(Buffer.concat(frame.planes.map((plane) => plane.data)))).toBe(true);
    expectBars(frame.clone());
  });

  test('a format with no name is captured by its code', async () => {
    const { card, device } = await stepped({ formats: ['fourcc:Z16 '], pictures: [Buffer.from('depth')] });
    const frame = await during(card, 1, device.read());
    expect([frame.format, frame.data.toString()]).toEqual(['fourcc:Z16 ', 'depth']);
  });
});

describe.each([false, true])('bad buffers, multi-planar %s', (multiplanar) => {
  test.each(['flagged', 'empty', 'short', 'held-index', 'wild-index'])(
    '%s is dropped and counted',
    async (fault) => {
      const { card, device } = await stepped({ multiplanar });
      const frames = device.captureFrames();
      const held = (await during(card, 1, nextFrame(frames))).retain();
      card.spoil(fault, 20);
      expect(readFrameNumber(await during(card, 21, nextFrame(frames)))).toBe(21);
      expect(readFrameNumber(held)).toBe(0);
      expect(await device.getCounts()).toMatchObject({ framesDropped: 20, framesDamaged: 20 });
    },
  );

  test.each(['rounded', 'oversized'])('a length that is %s gives exactly the picture', async (fault) => {
    const { card, device } = await stepped({ multiplanar });
    card.spoil(fault);
    expect((await during(card, 1, device.captureSingle())).data.length).toBe(320 * 240 * 2);
  });
});

test('a compressed frame that claims too much is clamped to its buffer', async () => {
  const { card, device } = await stepped({
    formats: ['mjpeg'],
    pictures: [Buffer.from([0xff, 0xd8, 0xff, 0xd9])],
  });
  card.spoil('oversized');
  expect((await during(card, 1, device.read())).data.length).toBe(39 * 4096);
});

test('MJPEG that has lost its start is dropped, and the capture goes on', async () => {
  const pictures = [Buffer.from([1, 2, 0xff, 0xd9]), Buffer.from([0xff, 0xd8, 0xff, 0xd9])];
  const { card, device } = await stepped({ formats: ['mjpeg'], pictures });
  expect(await during(card, 4, sequencesOf(device.captureFrames({ count: 2 })))).toEqual([1, 3]);
});

describe('an unplugged device', () => {
  test('gives the frames it had, then one error, and is left alone', async () => {
    const { card, device } = await stepped();
    const frames = device.captureFrames();
    await during(card, 2, frames.next());
    card.unplug();
    await card.step(0);
    expect((await nextFrame(frames)).sequence).toBe(1);
    await expect(frames.next()).rejects.toEqual(withCode('ERR_DISCONNECTED'));
    const requests = card.trace.length;
    await card.step(10);
    expect((await frames.next()).done).toBe(true);
    expect(card.trace.length).toBe(requests);
    await expect(device.getGeometry()).rejects.toEqual(withCode('ERR_DISCONNECTED'));
  });

  test('opens again once it is back', async () => {
    const { card } = await stepped();
    card.unplug();
    await expect(open(card.path)).rejects.toEqual(withCode('ERR_DEVICE_NOT_FOUND'));
    card.replug();
    const device = await open(card.path);
    expectBars(await during(card, 1, device.read()));
    await device.close();
  });
});

describe('a silent device', () => {
  test("times out with the cause and the caller's stack", async () => {
    const { card, device } = await stepped({ clock: 'real' });
    card.stall();
    async function waitForPicture() {
      await device.read({ timeout: 30 });
    }
    const error = await failureOf(waitForPicture());
    expect(error).toMatchObject({
      code: 'ERR_TIMEOUT',
      path: card.path,
      message: expect.stringMatching(/30 ms.*no signal/),
    });
    expect(error.stack).toContain('waitForPicture');
  });

  test('is waited for without limit at a timeout of 0', async () => {
    const { card, device } = await stepped({ clock: 'real' });
    card.stall();
    const triggered = device.read({ timeout: 0 });
    await sleep(100);
    card.resume();
    expectBars(await triggered);
  });

  test('is told from one that sends only bad frames', async () => {
    const { card, device } = await stepped({ clock: 'real' });
    card.spoil('flagged', 1000);
    await expect(device.read({ timeout: 300 })).rejects.toThrow(/damaged/);
  });

  test('has no norm or timings to detect', async () => {
    const { card, device } = await stepped();
    card.setSignal(false);
    await device.setInput('composite');
    expect((await device.getStatus()).signal).toBe(false);
    await expect(device.setNorm('auto')).rejects.toEqual(withCode('ERR_NO_SIGNAL'));
    await device.setInput('hdmi');
    await expect(device.setTimings('auto')).rejects.toEqual(withCode('ERR_NO_SIGNAL'));
  });
});

test.each([
  ['VIDIOC_REQBUFS', 'ENOMEM', 0, /fewer or smaller/],
  ['VIDIOC_QUERYBUF', 'EIO', 2, /fault/],
  ['mmap', 'ENOMEM', 3, /memory/],
  ['VIDIOC_QBUF', 'EIO', 1, /fault/],
  ['VIDIOC_QBUF', 'EINVAL', 9, /during the capture/],
  ['VIDIOC_STREAMON', 'ENOSPC', 0, /bandwidth/],
  ['VIDIOC_DQBUF', 'EIO', 3, /fault/],
])(
  '%s failing with %s after %i calls is one error that leaks nothing',
  async (syscall, errno, after, message) => {
    const { card, device } = await stepped();
    card.fail(syscall, errno, { after });
    const error = await failureOf(during(card, 6, sequencesOf(device.captureFrames())));
    expect(error).toMatchObject({
      code: 'ERR_IO',
      syscall,
      errno,
      path: card.path,
      message: expect.stringMatching(message),
    });
    expect(card.state).toMatchObject({ mappings: 0, capturing: false });
    expectBars(await during(card, 1, device.read()));
  },
);

test("webcamd's ENXIO means unplugged only if the node no longer answers", async () => {
  const { card, device } = await stepped({ system: 'freebsd' });
  card.fail('VIDIOC_STREAMON', 'ENXIO');
  await expect(device.read()).rejects.toEqual(withCode('ERR_IO'));
  card.unplug();
  await expect(device.read()).rejects.toEqual(withCode('ERR_DISCONNECTED'));
});

test('an interrupted request is made again', async () => {
  const { card, device } = await stepped();
  card.fail('VIDIOC_S_FMT', 'EINTR', { times: 3 });
  expect((await device.setGeometry({ columns: 640, rows: 480 })).columns).toBe(640);
});

describe('finding devices', () => {
  const listedOn = async (card) =>
    (await listDevices()).filter(({ path }) => path.startsWith(card.path.split('/')[0]));

  test('a camera is listed once, and its metadata node points to it', async () => {
    const card = mockCard({ listed: true });
    expect(await listedOn(card)).toEqual([
      {
        path: card.path,
        api: 'v4l2',
        driver: 'mock',
        card: 'Mock V4L2 card',
        zeroCopy: true,
        id: dirname(card.path),
        busInfo: `platform:${dirname(card.path)}`,
      },
    ]);
    const error = await failureOf(open(card.node('video2')));
    expect(error).toEqual(withCode('ERR_NOT_A_CAPTURE_DEVICE'));
    expect(error.message).toMatch(new RegExp(`metadata.*Open ${card.path}`));
  });

  test('a device that may not be opened is listed with the reason', async () => {
    const card = mockCard({ listed: true });
    card.fail('open', 'EACCES');
    expect(await listedOn(card)).toMatchObject([{ path: card.path, error: { code: 'ERR_PERMISSION' } }]);
  });

  test.each([
    ['/dev/video-none', 'ERR_DEVICE_NOT_FOUND', /no such device/],
    ['mock:webcam', 'ERR_DEVICE_NOT_FOUND', /mock:v4l2/],
    [process.execPath, 'ERR_NOT_A_CAPTURE_DEVICE', /regular file/],
    ['/dev', 'ERR_NOT_A_CAPTURE_DEVICE', /directory/],
    ['/dev/null', 'ERR_NOT_A_CAPTURE_DEVICE', /not a video device/],
  ])('opening %s gives %s', async (path, code, message) => {
    expect(await failureOf(open(path))).toMatchObject({
      code,
      path,
      message: expect.stringMatching(message),
    });
  });

  test.each([undefined, 0, '', '/dev/video0\0'])('%j is no path', async (path) => {
    await expect(open(path)).rejects.toThrow(TypeError);
  });
});
