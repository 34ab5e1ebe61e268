import { convert, convertAsync, createFrame, deinterlace, open, record } from 'meteorcap';
import { expect, test } from 'vitest';
import { Timekeeper } from '../../lib/drivers/v4l2/timekeeper.ts';
import { workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';
import { flat } from '../support/sources.js';

const FAULTS = ['zero', 'stuck', 'behind', 'ahead', 'wall'];

test.each(
  FAULTS.flatMap((fault) => [
    [fault, 0, 1],
    [fault, 20, 1],
    [fault, 0, Infinity],
  ]),
)(
  'timestamps that are %s from frame %i on, for %f, give way to the time of arrival',
  async (fault, from, length) => {
    const { card, device } = await stepped({ like: 'uvcvideo' });
    await device.setFps(30);
    await card.step(3000);
    const frames = device.createReadStream({ format: 'frames', count: 40 }).toArray();
    await card.step(from);
    card.spoilTimestamps(fault, length);
    const stamps = (await during(card, 40, frames)).map(({ sequence, timestamp }) => [
      sequence,
      Math.round((30 * timestamp) / 1e6),
    ]);
    expect(stamps).toEqual(times(40, (at) => [at, 3001 + at]));
  },
);

test('frames that waited for a blocked event loop keep their times', async () => {
  const { card, device } = await stepped();
  await device.setFps(30);
  const frames = device.frames();
  const { value: first } = await during(card, 1, frames.next());
  await card.step(3000, { blocked: true });
  const { value: second } = await frames.next();
  await frames.return();
  expect(second.timestamp - first.timestamp).toBeCloseTo(1e6 / 30, -1);
});

test('one frame stamped 0 adds nothing to a recording', async () => {
  const { card, device } = await stepped();
  await card.step(100_000, { blocked: true });
  const stop = new AbortController();
  const recording = record(device, workplace().path('a.y4m'), { count: 100, signal: stop.signal });
  await expect.poll(() => card.state.capturing).toBe(true);
  await card.step(5);
  card.spoilTimestamps('zero');
  await card.step(5);
  stop.abort();
  expect(await recording).toMatchObject({ frames: 10, repeated: 0, dropped: 0 });
});

test('a frame has the date of its taking, and so has all that is made from it', async () => {
  const device = await closing(open(mockCard({ like: 'uvcvideo' }).path));
  await device.setMode({ width: 320, height: 240, format: 'mjpeg' });
  const before = Date.now();
  const frame = await device.read();
  expect(frame.date.getTime()).toBeGreaterThanOrEqual(before - 2);
  expect(frame.date.getTime()).toBeLessThanOrEqual(Date.now() + 2);
  const rgb = await convertAsync(frame, 'rgb24');
  for (const made of [
    frame.clone(),
    rgb,
    convert(rgb, 'gray'),
    deinterlace(rgb),
    createFrame({ ...rgb, data: rgb.data }),
  ])
    expect(made.date).toEqual(frame.date);
  expect(Math.abs(flat(0, { timestamp: frame.timestamp }).date - frame.date)).toBeLessThan(50);
  expect(flat(0).date.getTime()).toBeGreaterThanOrEqual(before);
  expect(() => flat(0, { date: 'today' })).toThrow(/a valid Date/);
});

test.each([1.5e6, 3.6e6, 10e6])('a clock that lags by %i microseconds bunches no frames together', (lag) => {
  const timekeeper = new Timekeeper(100e6);
  const stamps = times(500, (at) => 100e6 + 40_000 * (at + 1)).map((now) =>
    timekeeper.timeOf(now - lag, now),
  );
  expect(new Set(stamps.slice(1).map((time, at) => time - stamps[at]))).toEqual(new Set([40_000]));
});
