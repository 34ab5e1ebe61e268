// Where v4l2loopback 0.15 differs from 0.12.7, which loopback.test.js has.
import { execFileSync } from 'node:child_process';
import { createFrame, open, openOutput } from 'meteorcap';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { contract } from '../contract/index.js';
import { LOOPBACK as TRAITS } from '../contract/profile-rigs.js';
import { failureOf, nextFrame, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { LOOPBACK, numbersIn, reloadLoopback15, SIZE, startProducer } from './loopback.js';
import { unload, v4l2Ctl } from './vivid.js';

const GEOMETRY = { ...SIZE, oformat: 'yuyv422' };

afterAll(() => unload('v4l2loopback15'));

describe('with a producer', () => {
  let running;
  beforeAll(async () => {
    reloadLoopback15();
    running = await startProducer();
  });
  afterAll(() => running.stop());

  contract('v4l2loopback 0.15', { ...TRAITS, shared: false, geometry: GEOMETRY, path: () => LOOPBACK });

  test.each(['mmap', 'read'])('by %s, whole frames come in order', async (io) => {
    const frames = (await closing(open(LOOPBACK, { io }))).captureFrames();
    const numbers = [];
    while (numbers.length < 20) numbers.push(numbersIn(await nextFrame(frames)));
    expect(numbers.map(([, last]) => last)).toEqual(numbers.map(([first]) => first));
    expect(new Set(numbers.flat()).size).toBe(20);
  });

  test('a reader that is set up, or has finished, leaves the device to others', async () => {
    const device = await closing(open(LOOPBACK));
    await device.setGeometry({ ...GEOMETRY, frames: 4 });
    const other = await closing(open(LOOPBACK));
    for (const reader of [other, device, other]) expect((await reader.read()).width).toBe(SIZE.columns);
  });
});

describe.each([0, 1])('with exclusive_caps=%i', (exclusive) => {
  test('a reader that comes first is told to start the producer, and a camera is preferred', async () => {
    reloadLoopback15(`exclusive_caps=${exclusive}`);
    const error = await failureOf(closing(open(LOOPBACK)).then((device) => device.read()));
    expect(error).toEqual(withCode(exclusive ? 'ERR_NOT_A_CAPTURE_DEVICE' : 'ERR_NO_SIGNAL'));
    expect(error.message).toMatch(/producer/);
    execFileSync('modprobe', ['vivid']);
    expect((await closing(open())).info.driver).toBe('vivid');
    onTestFinished((await startProducer()).stop);
    expect((await (await closing(open())).read()).width).toBe(SIZE.columns);
  });

  test("an output's field order arrives, though its size was set before", async () => {
    reloadLoopback15(`exclusive_caps=${exclusive}`);
    const output = await closing(openOutput(LOOPBACK));
    await output.setGeometry(GEOMETRY);
    const data = Buffer.alloc(SIZE.columns * SIZE.rows * 2, 7);
    const shape = { width: SIZE.columns, height: SIZE.rows, format: 'yuyv422' };
    await output.write(createFrame({ ...shape, data, field: 'bottom-first' }));
    const frame = await (await closing(open(LOOPBACK))).read();
    expect([frame.data.equals(data), frame.field]).toEqual([true, 'bottom-first']);
    expect(v4l2Ctl('--get-fmt-video')).toContain('Interlaced Bottom-Top');
  });
});
