import { readFrameNumber } from 'meteorcap/mock';
import { expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { during, stepped } from '../support/mock.js';

test('delivery stalls at hiwat and resumes only at lowat', async () => {
  const { card, device } = await stepped();
  const frames = device.captureFrames({ lowat: 2, hiwat: 4 });
  const held = [(await during(card, 6, nextFrame(frames))).retain()];
  while (held.length < 4) held.push((await nextFrame(frames)).retain());
  expect(held.map((frame) => frame.sequence)).toEqual([0, 1, 2, 3]);

  const next = nextFrame(frames);
  held[0].release();
  await card.step(2);
  held[1].release();
  expect((await during(card, 1, next)).sequence).toBe(8);
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 5, framesDropped: 4, framesSkipped: 0 });
});

test('advancing releases every frame that was handed over, but none that is retained or still waits', async () => {
  const { card, device } = await stepped();
  const frames = device.captureFrames();
  const held = await during(card, 5, Promise.all([0, 1, 2].map(() => nextFrame(frames))));
  held[1].retain();
  held.push(await nextFrame(frames));
  expect(held.map(({ released }) => released)).toEqual([true, false, true, false]);
  expect([held[1], held[3]].map(readFrameNumber)).toEqual([1, 3]);
  expect(readFrameNumber(await nextFrame(frames))).toBe(4);
});

test('an abort drops the frames that wait, and only those', async () => {
  const { card, device } = await stepped();
  const controller = new AbortController();
  const frames = device.captureFrames({ signal: controller.signal });
  const held = [(await during(card, 5, nextFrame(frames))).retain(), await nextFrame(frames)];
  controller.abort();
  expect(held.map(readFrameNumber)).toEqual([0, 1]);
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 2, framesSkipped: 3 });
});

test("a timeout follows a test's fake timers and `performance`, with no other clock faked", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const { device } = await stepped();
  const failure = failureOf(device.captureSingle({ timeout: 600_000 }));
  await vi.advanceTimersByTimeAsync(602_000);
  expect(await failure).toEqual(withCode('ERR_TIMEOUT'));
});

test('`step` and `skip` count what they leave out as skipped', async () => {
  const { card, device } = await stepped();
  expect(await during(card, 20, sequencesOf(device.captureFrames({ skip: 2, step: 4, count: 3 })))).toEqual([
    2, 6, 10,
  ]);
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 3, framesDropped: 8, framesSkipped: 8 });
});

test('a still can skip frames while the exposure settles', async () => {
  const { card, device } = await stepped();
  expect(readFrameNumber(await during(card, 6, device.read({ skip: 5 })))).toBe(5);
});

test('a count of 0 ends at once', async () => {
  const { device } = await stepped();
  expect(await sequencesOf(device.captureFrames({ count: 0 }))).toEqual([]);
});

test('the sequence keeps rising where the driver wraps', async () => {
  const { card, device } = await stepped({ firstSequence: 2 ** 32 - 2 });
  const sequences = await during(card, 4, sequencesOf(device.captureFrames({ count: 4 })));
  expect(sequences).toEqual([-2, -1, 0, 1].map((offset) => 2 ** 32 + offset));
  expect((await device.getCounts()).framesDropped).toBe(0);
});

test('stills that are asked for together are taken in turn', async () => {
  const { card, device } = await stepped();
  const stills = await during(card, 3, Promise.all([device.read(), device.read(), device.read()]));
  expect(new Set(stills.map((frame) => frame.timestamp)).size).toBe(3);
});

test('an abort leaves the frame in hand readable until the loop advances', async () => {
  const { card, device } = await stepped();
  const controller = new AbortController();
  const frames = device.captureFrames({ signal: controller.signal });
  const frame = await during(card, 3, nextFrame(frames));
  controller.abort(new Error('enough'));
  expect(readFrameNumber(frame)).toBe(0);
  await expect(frames.next()).rejects.toThrow('enough');
  expect(card.state).toMatchObject({ capturing: false, mappings: 0 });
});

test('a signal that is already aborted starts nothing', async () => {
  const { card, device } = await stepped();
  card.trace.length = 0;
  await expect(device.read({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  expect(card.trace).toEqual([]);
});

test('an error thrown in the loop frees the buffers', async () => {
  const { card, device } = await stepped();
  const loop = async () => {
    for await (const frame of device.captureFrames()) throw new Error(`at ${frame.sequence}`);
  };
  await expect(during(card, 1, loop())).rejects.toThrow('at 0');
  expect(card.state).toMatchObject({ capturing: false, mappings: 0 });
});

test('latest() passes over older frames, and waits rather than give a stale one', async () => {
  const { card, device } = await stepped();
  const live = await device.captureContinuous();
  await card.step(5);
  expect((await live.latest()).sequence).toBe(4);
  await card.step(100, { blocked: true });
  expect((await during(card, 1, live.latest())).sequence).toBe(105);
});

test('a continuous capture survives a timeout', async () => {
  const { card, device } = await stepped();
  const live = await device.captureContinuous({ timeout: 20 });
  expect(await failureOf(live.latest())).toEqual(withCode('ERR_TIMEOUT'));
  await card.step();
  expect((await live.latest()).sequence).toBe(0);
});

test('a ring needs two frames', async () => {
  const { device } = await stepped({}, { frames: 1 });
  await expect(device.captureFrames().next()).rejects.toThrow(/frames to be at least 2/);
});
