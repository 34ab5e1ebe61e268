import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { open } from 'meteorcap';
import { afterEach, expect, test } from 'vitest';
import { callOrders, playCalls } from '../contract/call-orders.js';
import { openOn } from '../contract/rig.js';
import { expectBars, failureOf, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { mappingsOfDevice, openDeviceFiles, VIDEO, v4l2Ctl, vividRig } from './vivid.js';

const inject = (control) => v4l2Ctl('--set-ctrl', control.includes('=') ? control : `${control}=1`);

let device;
const openVivid = async () => {
  device = await openOn(vividRig());
};

afterEach(async () => {
  await device.close();
  expect([...mappingsOfDevice(), ...openDeviceFiles()]).toEqual([]);
});

test.each(['inject_vidioc_reqbufs_error', 'inject_vidioc_qbuf_error', 'inject_vidioc_streamon_error'])(
  '%s is one error, and the next capture works',
  async (fault) => {
    await openVivid();
    inject(fault);
    expect((await failureOf(device.read())).syscall).toBe(fault.slice(7, -6).toUpperCase());
    expectBars(await device.read());
  },
);

test.each([
  ['inject_vidioc_qbuf_error', 'ERR_IO'],
  ['inject_fatal_streaming_error', 'ERR_IO'],
  ['disconnect', 'ERR_DISCONNECTED'],
])('%s in mid-capture ends it with one %s', async (fault, code) => {
  await openVivid();
  const frames = device.captureFrames();
  await frames.next();
  inject(fault);
  expect(await failureOf(sequencesOf(frames))).toEqual(withCode(code));
  expect((await frames.next()).done).toBe(true);
  expect(mappingsOfDevice()).toEqual([]);
});

test('after a disconnection the event loop goes idle', async () => {
  await openVivid();
  const live = await device.captureContinuous();
  await live.latest();
  inject('disconnect');
  await sleep(300);
  const before = performance.nodeTiming.uvMetricsInfo.loopCount;
  await sleep(500);
  expect(performance.nodeTiming.uvMetricsInfo.loopCount - before).toBeLessThan(50);
  await expect(live.latest()).rejects.toEqual(withCode('ERR_DISCONNECTED'));
});

test('a flagged buffer is dropped and counted', async () => {
  await openVivid();
  inject('inject_v4l2_buf_flag_error');
  expect((await sequencesOf(device.captureFrames({ count: 3 })))[0]).toBeGreaterThan(0);
  expect((await device.getCounts()).framesDamaged).toBe(1);
});

test.each(['percentage_of_dropped_buffers=50', 'wrap_sequence_number'])(
  'with %s, delivered plus dropped is the span',
  async (fault) => {
    await openVivid();
    inject(fault);
    const sequences = await sequencesOf(device.captureFrames({ count: fault.includes('wrap') ? 140 : 30 }));
    const { framesCaptured, framesDropped } = await device.getCounts();
    expect(framesCaptured + framesDropped).toBe(sequences.at(-1) - sequences[0] + 1);
    if (fault.includes('wrap'))
      expect([sequences[0] < 2 ** 32, sequences.at(-1) > 2 ** 32]).toEqual([true, true]);
    else expect(framesDropped).toBeGreaterThan(0);
  },
);

test('a driver that drops every frame times out', async () => {
  await openVivid();
  inject('percentage_of_dropped_buffers=100');
  await expect(nextFrame(device.captureFrames({ timeout: 500 }))).rejects.toEqual(withCode('ERR_TIMEOUT'));
});

test('a lost signal shows in the status and stops detection', async () => {
  await openVivid();
  await device.setInput('svideo');
  inject('standard_signal_mode=1');
  expect((await device.getStatus()).signal).toBe(false);
  await expect(device.setNorm('auto')).rejects.toEqual(withCode('ERR_NO_SIGNAL'));
});

test('no order of calls crashes, hangs or leaks', async () => {
  await openVivid();
  let frames = 0;
  const play = async (calls) => {
    frames += await playCalls(calls, await open(VIDEO), { wait: (n) => sleep(n * 15) });
    expect([mappingsOfDevice().length, openDeviceFiles().length]).toEqual([0, 1]);
  };
  await fc.assert(fc.asyncProperty(callOrders, play), { seed: 848, numRuns: 30 });
  expect(frames).toBeGreaterThan(10);
});
