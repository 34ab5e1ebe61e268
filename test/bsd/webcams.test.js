import { listDevices, open, watchDevices } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { expectBars, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const SMALL = { width: 320, height: 240 };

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
