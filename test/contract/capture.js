import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import {
  blockEventLoop,
  canReadBars,
  expectBars,
  failureOf,
  nextFrame,
  sequencesOf,
  until,
  withCode,
} from '../support/frames.js';
import { closing } from '../support/mock.js';
import { openOn } from './rig.js';

const now = () => Number(process.hrtime.bigint() / 1000n);

export function captureContract(rig) {
  const expectPicture = (frame) => {
    expect(frame).toMatchObject({ width: rig.geometry.columns, height: rig.geometry.rows });
    expect(frame.data.length).toBeGreaterThan(0);
    if (rig.bars) expectBars(frame);
  };

  describe('the capture modes', () => {
    test('read() gives a frame that outlives the device', async () => {
      const device = await openOn(rig);
      const frame = await device.read();
      await device.close();
      expectPicture(frame);
    });

    test('captureSingle() lends a frame until the next capture', async () => {
      const device = await openOn(rig);
      const first = await device.captureSingle();
      expectPicture(first);
      const { data } = first;
      expectPicture(await device.captureSingle());
      expect(data.length).toBe(0);
      expect(() => first.data).toThrow(withCode('ERR_FRAME_RELEASED'));
    });

    test('captureContinuous() never gives the same frame twice', async () => {
      const live = await (await openOn(rig)).captureContinuous();
      const first = await live.latest();
      expectPicture(first);
      const second = await live.latest();
      expect(second.sequence).toBeGreaterThan(first.sequence);
      expect(first.released).toBe(true);
      await live.stop();
      await expect(live.latest()).rejects.toEqual(withCode('ERR_CLOSED'));
    });

    test('captureFrames() delivers `count` frames in order and accounts for the rest', async () => {
      const device = await openOn(rig);
      const frames = [];
      for await (const frame of device.captureFrames({ lowat: 2, hiwat: 4, count: 6 })) {
        expectPicture(frame);
        expect(frame.timestamp).toBeGreaterThan(frames.at(-1)?.timestamp ?? 0);
        frames.push(frame);
      }
      const { framesCaptured, framesDropped } = await device.getCounts();
      expect(framesCaptured).toBe(6);
      expect(framesCaptured + framesDropped).toBeGreaterThanOrEqual(
        frames[5].sequence - frames[0].sequence + 1,
      );
      expect(frames.every((frame) => frame.released)).toBe(true);
    });

    test.runIf(rig.bars)('each format that the tests can read holds the bars', async () => {
      const device = await openOn(rig);
      const formats = (await device.listFormats()).map(({ format }) => format).filter(canReadBars);
      expect(formats.length).toBeGreaterThan((rig.formats ?? 4) - 1);
      for (const oformat of formats) {
        await device.setGeometry({ oformat });
        expectBars(await device.read());
        for await (const frame of device.captureFrames({ count: 1 })) expectBars(frame);
      }
    });

    test('`step` leaves frames out, and `copy` frames outlive the loop', async () => {
      const device = await openOn(rig);
      const frames = [];
      for await (const frame of device.captureFrames({ count: 3, step: 3, copy: true })) frames.push(frame);
      frames.forEach(expectPicture);
      expect(frames[1].sequence - frames[0].sequence).toBeGreaterThanOrEqual(3);
      expect(frames[2].sequence - frames[1].sequence).toBeGreaterThanOrEqual(3);
    });

    test.runIf(rig.byteStream)('the ring pauses at hiwat, and goes on with the very next piece', async () => {
      const device = await openOn(rig);
      const frames = device.captureFrames({ lowat: 1, hiwat: 3, timeout: 0 });
      const held = [];
      while (held.length < 3) held.push((await nextFrame(frames)).retain());
      const next = nextFrame(frames);
      await sleep(300);
      held[0].release();
      expect((await next).sequence).toBe(held[2].sequence + 1);
      expect((await device.getCounts()).framesDropped).toBe(0);
    });

    test.skipIf(rig.byteStream)(
      'the ring stalls at hiwat, drops meanwhile, and resumes with a fresh frame',
      async () => {
        const device = await openOn(rig);
        const frames = device.captureFrames({ lowat: 1, hiwat: 3, timeout: 0 });
        const held = [];
        while (held.length < 3) held.push((await nextFrame(frames)).retain());
        const dropped = (await device.getCounts()).framesDropped;
        const next = nextFrame(frames);
        await until(async () => (await device.getCounts()).framesDropped >= dropped + 4);
        held.forEach(expectPicture);
        held[0].release();
        held[1].release();
        expect((await next).sequence).toBeGreaterThan(held[2].sequence + 3);
        await frames.return();
      },
    );

    test('a timeout blames the frames that the program holds', async () => {
      const frames = (await openOn(rig)).captureFrames({ hiwat: 1, timeout: 2000 });
      (await nextFrame(frames)).retain();
      const error = await failureOf(frames.next());
      expect(error).toEqual(withCode('ERR_TIMEOUT'));
      expect(error.message).toMatch(/still holds/);
    });

    test('read() shows the present, not the last capture', async () => {
      const device = await openOn(rig);
      await device.read();
      await sleep(200);
      const asked = now();
      expect((await device.read()).timestamp).toBeGreaterThan(asked - 50_000);
    });

    test('latest() shows the present after the event loop was blocked', async () => {
      const live = await (await openOn(rig)).captureContinuous();
      await live.latest();
      blockEventLoop(800);
      const asked = now();
      expect((await live.latest()).timestamp).toBeGreaterThan(asked - 150_000);
    });
  });

  describe('ending a capture', () => {
    const endings = {
      'leaving the loop': (_device, frames) => frames.return(),
      'closing the device': (device) => device.close(),
    };
    test.each(Object.keys(endings))('%s empties even a retained frame, but not its clone', async (how) => {
      const device = await openOn(rig);
      const frames = device.captureFrames();
      const frame = (await nextFrame(frames)).retain();
      const { data, planes } = frame;
      const clone = frame.clone();
      await endings[how](device, frames);
      expect([data.length, planes[0].data.length]).toEqual([0, 0]);
      for (const touch of [() => frame.data, () => frame.planes, () => frame.clone(), () => frame.retain()]) {
        expect(touch).toThrow(withCode('ERR_FRAME_RELEASED'));
      }
      expectPicture(clone);
    });

    test('a capture can be stopped while it starts or waits, stopped twice, and started again', async () => {
      const device = await openOn(rig);
      for (const pause of [0, 1, 30]) {
        const frames = device.captureFrames({ skip: 1e6 });
        const pending = frames.next();
        if (pause) await sleep(pause);
        await Promise.all([frames.return(), frames.return()]);
        expect((await pending).done).toBe(true);
      }
      expect(await sequencesOf(device.captureFrames({ count: 2 }))).toHaveLength(2);
    });

    test('an abort rejects with its reason, and the device works on', async () => {
      const device = await openOn(rig);
      const error = await failureOf(device.read({ skip: 1e6, signal: AbortSignal.timeout(100) }));
      expect(error.name).toBe('TimeoutError');
      expectPicture(await device.read());
    });

    test('close() ends a waiting capture, is idempotent, and later calls say so', async () => {
      const device = await openOn(rig);
      const waiting = failureOf(device.read({ skip: 1e6, timeout: 0 }));
      await sleep(100);
      await Promise.all([device.close(), device.close()]);
      expect(await waiting).toEqual(withCode('ERR_CLOSED'));
      await expect(device.getGeometry()).rejects.toEqual(withCode('ERR_CLOSED'));
      await expect(device.captureFrames().next()).rejects.toEqual(withCode('ERR_CLOSED'));
    });

    test('the device can be reopened at once, though old frames are still reachable', async () => {
      const device = await openOn(rig);
      const { data } = (await nextFrame(device.captureFrames())).retain();
      await device.close();
      const again = await closing(open(device.info.path, rig.options));
      await again.setGeometry(rig.geometry);
      expectPicture(await again.read());
      expect(data.length).toBe(0);
    });

    test('a second capture, a second program and a change of set-up are all told that the device is busy', async () => {
      const device = await openOn(rig);
      const frames = device.captureFrames();
      await frames.next();
      const busy = withCode('ERR_DEVICE_BUSY');
      await expect(device.read()).rejects.toEqual(busy);
      await expect(device.setGeometry({ frames: 4 })).rejects.toEqual(busy);
      const second = closing(open(device.info.path, rig.options)).then((other) => other.read());
      if (rig.shared) expectPicture(await second);
      else await expect(second).rejects.toEqual(busy);
      expectPicture(await nextFrame(frames));
    });
  });
}
