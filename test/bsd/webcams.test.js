import { listDevices, open, watchDevices } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { expectBars, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const SMALL = { width: 320, height: 240 };
const DQBUF = 0x5611;

describe.each(['freebsd', 'netbsd', 'openbsd'])('a webcam on %s', (system) => {
  test.each([undefined, 'read'])(
    'gives a fresh picture for each capture, and keeps its mode, with io %s',
    async (io) => {
      let shots = 0;
      const card = mockCard({
        system,
        listed: true,
        formats: ['gray'],
        pictures: ({ width, height }) => Buffer.alloc(width * height, ++shots),
      });
      const device = await closing(open(card.path, { io }));
      const mode = { ...(await device.setMode(SMALL)), fps: await device.setFps(15) };
      await device.setGeometry({ frames: 4 });
      const watch = await device.controls.watch(() => {});
      const levels = [];
      for (let round = 0; round < 3; round++) {
        levels.push((await device.read()).data[0]);
        await listDevices();
        await (await open(card.path)).close();
        expect(await device.getMode()).toEqual({ ...mode, ...SMALL, fps: 15 });
      }
      await watch.stop();
      expect(new Set(levels).size).toBe(3);
    },
  );

  // FreeBSD's own video(4) gives the device to the first descriptor.
  test('is not opened a second time to be listed or watched', async () => {
    const card = mockCard({ system, listed: true, tuner: false });
    const device = await closing(open(card.path));
    card.fail('open', 'EBUSY');
    await device.controls.watch(() => {});
    expect((await listDevices()).find(({ path }) => path === card.path)).toMatchObject({
      card: device.info.card,
    });
    expect(card.state.openFiles).toBe(1);
  });

  test('still tells of its controls after a capture', async () => {
    const { card, device } = await stepped({ system });
    const names = [];
    await device.controls.watch(({ name }) => names.push(name));
    expect(readFrameNumber(await during(card, 1, device.read()))).toBe(0);
    await device.controls.set('brightness', 9);
    await expect.poll(() => names).toEqual(['brightness']);
  });

  test('is seen to come and go, and an unplug is no other fault', async () => {
    const card = mockCard({ system, listed: true, clock: 'manual', tuner: false });
    card.unplug();
    const changes = watchDevices({ interval: 5 });
    const next = async () => {
      for (;;) {
        const { value } = await changes.next();
        if (value.device.path === card.path) return value.type;
      }
    };
    const first = next();
    setTimeout(() => card.replug(), 30);
    expect(await first).toBe('add');
    const device = await closing(open(card.path));
    const frame = device.read();
    await expect.poll(() => card.state.capturing).toBe(true);
    card.unplug();
    for (const call of [frame, device.listFormats(), device.controls.list()].map((each) =>
      each.catch((error) => error),
    ))
      expect(await call).toEqual(withCode('ERR_DISCONNECTED'));
    expect(await next()).toBe('remove');
    await changes.return();
  });
});

test('NetBSD is never asked for no buffers, and has its stride and its rates put right', async () => {
  const { card, device } = await stepped({ system: 'netbsd' }, { ...SMALL, format: 'nv12', frames: 4 });
  expectBars(await during(card, 1, device.read()));
  expect(
    card.trace.filter(
      ({ request, argument }) => (request & 0xffff) === 0x5608 && argument.readUInt32LE() === 0,
    ),
  ).toEqual([]);
  expect(await device.listRates()).toEqual([{ type: 'discrete', fps: 30 }]);
  card.fail('VIDIOC_S_PARM', 'ENXIO');
  expect(await device.setFps(15)).toBe(30);
});

test("OpenBSD's sysctl is named, its matrix is used, and its rate takes before any format", async () => {
  const blanked = await stepped({ system: 'openbsd', videoRecord: false });
  await expect(during(blanked.card, 3, blanked.device.read({ timeout: 500 }))).rejects.toThrow(
    /sysctl kern.video.record=1/,
  );
  const { card, device } = await stepped({ system: 'openbsd' }, null);
  expect(await device.setFps(15)).toBe(15);
  expect((await during(card, 1, device.read())).colorSpace.matrix).toBe('bt601');
});

test('on NetBSD, whose kqueue calls a camera readable at all times, a second takes at most 300 dequeues', async () => {
  const card = mockCard({ system: 'netbsd' });
  const device = await closing(open(card.path));
  await device.setMode({ ...SMALL, fps: 30 });
  expect(await sequencesOf(device.captureFrames({ count: 30 }))).toHaveLength(30);
  expect(card.trace.filter(({ request }) => (request & 0xffff) === DQBUF).length).toBeLessThanOrEqual(300);
});

test('on OpenBSD, frames that were read from a backlog each have their own memory', async () => {
  const card = mockCard({ system: 'openbsd', clock: 'manual' });
  const frames = (await closing(open(card.path, { io: 'read' }))).captureFrames({ count: 3 });
  const first = frames.next();
  await card.step(3, { blocked: true });
  expectBars((await first).value);
  for await (const frame of frames) expectBars(frame);
});

describe.each(['netbsd', 'openbsd'])('a webcam that is open twice on %s', (system) => {
  async function openTwice(options) {
    const card = mockCard({ system });
    const devices = await Promise.all([0, 1].map(() => closing(open(card.path, options))));
    return { card, devices };
  }

  test('gives each a picture in turn, in the mode that was set last', async () => {
    const { card, devices } = await openTwice();
    await devices[1].setMode({ width: 1280, height: 720 });
    await devices[0].setMode(SMALL);
    for (const device of [...devices, ...devices]) expect(await device.read()).toMatchObject(SMALL);
    expect(card.state.openFiles).toBe(1);
    await devices[0].close();
    expectBars(await devices[1].read());
  });

  test.each(['mmap', 'read'])(
    'tells the second that it is busy, and the first goes on, by %s',
    async (io) => {
      const { devices } = await openTwice({ io });
      await devices[0].setMode(SMALL);
      const frames = devices[0].captureFrames();
      await frames.next();
      await expect(devices[1].read()).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
      await expect(devices[1].setMode({ width: 640 })).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
      await devices[1].close();
      for (let count = 0; count < 10; count++) expectBars(await nextFrame(frames));
    },
  );
});

describe("NetBSD's choice of a size", () => {
  const sizes = [
    [640, 480],
    [320, 176],
    [320, 240],
    [160, 120],
  ].map(([columns, rows]) => ({ columns, rows }));

  test('leaves in the list only the sizes that can be set', async () => {
    const { device } = await stepped({ system: 'netbsd', sizes, formats: ['yuyv422'] }, null);
    const modes = await device.listModes();
    expect(modes.map(({ width, height }) => `${width}x${height}`)).toEqual(['640x480', '320x176', '160x120']);
    for (const mode of modes)
      expect(await device.setMode(mode, { exact: true })).toMatchObject({ height: mode.height });
  });

  test('gives the smallest for one that is smaller still', async () => {
    const { device } = await stepped({ system: 'netbsd', sizes }, null);
    expect(await device.setGeometry({ columns: 64, rows: 200 })).toMatchObject({
      columns: 160,
      rows: 120,
      adjusted: true,
    });
  });

  test('states a rate only for the mode in use, and another can still be asked for', async () => {
    const { device } = await stepped({ system: 'netbsd', sizes, formats: ['yuyv422'] }, null);
    expect((await device.listModes()).map(({ fps }) => fps)).toEqual([30, undefined, undefined]);
    const mode = { width: 160, height: 120, fps: 15 };
    expect(await device.setMode(mode, { exact: true })).toMatchObject(mode);
  });
});

test('on OpenBSD, a capture by read() leaves the camera off, and the next has no old pictures', async () => {
  const card = mockCard({ system: 'openbsd', clock: 'manual' });
  const device = await closing(open(card.path, { io: 'read' }));
  await during(card, 1, device.read());
  await card.step(10);
  expect(card.state.capturing).toBe(false);
  const frames = await during(card, 3, device.createReadStream({ format: 'frames', count: 3 }).toArray());
  expect(frames.map(readFrameNumber)).toEqual([0, 1, 2]);
});

test('on OpenBSD, which numbers no frame, those that find no buffer are counted by their times', async () => {
  const { card, device } = await stepped({ system: 'openbsd' }, { ...SMALL, frames: 4 });
  const seen = [];
  const capture = (async () => {
    for await (const frame of device.captureFrames({ count: 12 }))
      seen.push([frame.sequence, readFrameNumber(frame)]);
  })();
  await card.step(4);
  await card.step(22, { blocked: true });
  await during(card, 8, capture);
  expect(seen.map(([sequence]) => sequence)).toEqual(seen.map(([, number]) => number));
  expect((await device.getCounts()).framesDropped).toBeGreaterThanOrEqual(18);
});

test('on NetBSD, which lists no rates, a new rate keeps the format', async () => {
  const { device } = await stepped(
    { system: 'netbsd', like: 'uvcvideo', sizes: [{ columns: 64, rows: 48 }] },
    null,
  );
  const before = await device.getMode();
  expect(await device.setMode({ fps: 15 })).toEqual({ ...before, fps: 15 });
});

test('on OpenBSD, a capture reconnects while another handle keeps its dead descriptor', async () => {
  const card = mockCard({ system: 'openbsd', sizes: [{ columns: 64, rows: 48 }] });
  const device = await closing(open(card.path, { reconnect: true }));
  await closing(open(card.path));
  const frames = device.frames({ queue: 1 });
  await frames.next();
  const lost = new Promise((resolve) => device.watchConnection(resolve));
  card.unplug();
  await lost;
  card.replug();
  for (let count = 0; count < 3; count++) expect(await nextFrame(frames)).toMatchObject({ width: 64 });
});
