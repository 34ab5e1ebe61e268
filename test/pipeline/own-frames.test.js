// Recording a program's own frames.
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createFrame, open, record } from 'meteorcap';
import { describe, expect, test, vi } from 'vitest';
import { measureRates } from '../../lib/pipeline/timing.ts';
import { workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { closing, stepped } from '../support/mock.js';
import { film, flat, readY4m } from '../support/sources.js';

const level = (value, rest) =>
  createFrame({ data: Buffer.alloc(32 * 36, value), width: 32, height: 24, format: 'yuv420p', ...rest });

async function recordY4m(source, options) {
  const [place, notices] = [workplace(), []];
  const onNotice = ({ type }) => notices.push(type);
  const outcome = await record(source, place.path('a.y4m'), { onNotice, ...options }).catch((error) => error);
  return { outcome, notices, place, ...(place.size('a.y4m') && readY4m(place.read('a.y4m'))) };
}

test('frames with a clock of their own are all kept, at its rate, however fast they come', async () => {
  const { outcome, header, levels } = await recordY4m(() => film(1000, (at) => level(at % 200), 50));
  expect(outcome).toMatchObject({ frames: 1000, fps: 50, dropped: 0, repeated: 0, width: 32, height: 24 });
  expect([header, levels]).toEqual([expect.stringContaining('F50:1'), times(1000, (at) => at % 200)]);
});

test.each([
  [{ count: 3 }, [0, 1, 2]],
  [{ count: 3, skip: 1, step: 2 }, [1, 3, 5]],
  [{ duration: 600, fps: 5 }, [0, 5, 10]],
  [{ count: 3, interval: 1000 }, [0, 25, 50]],
])('%j chooses among them, and the iterator is ended', async (options, wanted) => {
  const source = film(Infinity, (at) => level(at % 200));
  expect((await recordY4m(source, options)).levels).toEqual(wanted);
  expect(await source.next()).toMatchObject({ done: true });
});

test('segments part them with nothing lost', async () => {
  const place = workplace();
  const { files } = await record(film(12, level), place.path('%d.y4m'), { segment: 200 });
  expect(times(files.length, (at) => readY4m(place.read(`${at + 1}.y4m`)).levels.join(''))).toEqual([
    '01234',
    '56789',
    '1011',
  ]);
});

test('a step of 80 ms a frame gives a file as long as the event', async () => {
  const { card, device } = await stepped();
  await device.setFps(30);
  const frames = device.frames({ format: 'yuv420p', width: 32, queue: 2 });
  const stamps = [];
  async function* slow() {
    const first = frames.next();
    await card.step();
    for (let turn = 1, next = first; turn <= 125; turn++, next = frames.next()) {
      const { value } = await next;
      stamps.push(value.timestamp);
      // 2.4 frames are 80 ms.
      await card.step(Math.floor(2.4 * turn) - Math.floor(2.4 * (turn - 1)));
      yield value;
    }
    await frames.return();
  }
  const { outcome, levels } = await recordY4m(slow);
  expect(stamps.at(-1) - stamps[0]).toBeGreaterThan(9.8e6);
  expect((levels.length - 1) / outcome.fps).toBeCloseTo((stamps.at(-1) - stamps[0]) / 1e6, 0.8);
  expect(outcome.frames - outcome.repeated).toBe(125);
});

test('frames with no timestamps go by their arrival, and a pause is held and told of', async () => {
  vi.useFakeTimers({ toFake: ['hrtime'] });
  const notices = [];
  async function* untimed() {
    for (let at = 0; at < 20; at++) {
      vi.advanceTimersByTime(at === 15 ? 2000 : 100);
      while (at === 15 && !notices.includes('picture-lost')) await sleep(20);
      yield level(at);
    }
  }
  const { outcome, levels } = await recordY4m(untimed, {
    onNotice: ({ type }) => notices.push(type),
  }).finally(vi.useRealTimers);
  expect([outcome.fps, notices]).toEqual([10, ['file', 'picture-lost', 'picture-back']]);
  expect(levels).toEqual([...times(15, (at) => at), ...times(19, () => 14), 15, 16, 17, 18, 19]);
});

test.each([0, 86_400e6])('one timestamp of %i among them adds nothing', async (wrong) => {
  async function* lying() {
    for (let at = 0; at < 30; at++) yield level(at, { timestamp: at === 20 ? wrong : at * 40_000 });
  }
  const { levels } = await recordY4m(lying, { count: 1000 });
  expect([levels.length, levels.at(-1)]).toEqual([expect.closeTo(30, -1.3), 29]);
});

test('borrowed frames are read before the next is asked for', async () => {
  const device = await closing(open('mock:v4l2'));
  await device.setMode({ width: 320, height: 240 });
  const { levels } = await recordY4m(device.captureFrames({ count: 5 }));
  expect(new Set(levels)).toEqual(new Set([180]));
});

describe('a source that misbehaves leaves whole frames', () => {
  const [mine, released] = [new Error('mine'), level(0)];
  released.release();
  async function* then(last) {
    yield* film(3, level);
    yield last();
  }

  test.each([
    ['throws', () => Promise.reject(mine), /^mine$/],
    ['yields a Buffer', () => Buffer.alloc(9), /each item of the source to be a Frame.*createFrame/],
    ['yields nothing', () => {}, /to be a Frame, but received undefined/],
    ['yields a released frame', () => released, /has been released/],
  ])('if it %s', async (_, last, cause) => {
    const { outcome, levels } = await recordY4m(then(last));
    expect([outcome.message, outcome.recording.frames, levels]).toEqual([
      expect.stringMatching(cause),
      3,
      [0, 1, 2],
    ]);
  });

  test('if it changes its size and format, and that is said', async () => {
    const source = film(4, (at) => (at < 2 ? level(9) : flat(255, { width: 64, height: 48 })));
    const { levels, notices } = await recordY4m(source);
    expect([levels, notices]).toEqual([
      [9, 9, 235, 235],
      ['file', 'source-changed'],
    ]);
  });

  test('if it hangs, by a signal or a timeout', async () => {
    const hanging = () => then(() => new Promise(() => {}));
    const [aborted, late] = await Promise.all([
      recordY4m(hanging, { signal: AbortSignal.timeout(1000) }),
      recordY4m(hanging, { timeout: 300 }),
    ]);
    expect([aborted.outcome.frames, late.outcome.code, late.levels]).toEqual([3, 'ERR_TIMEOUT', [0, 1, 2]]);
  });
});

test.each([
  [[level(0)], /a Device, an async iterable of Frames, or a function/],
  [Promise.resolve(), /Await it first/],
  [async () => level(0), /result of the source to be an async iterable.*async function\*/],
])('%o is no source', async (source, cause) => {
  const { outcome, place } = await recordY4m(source);
  expect([outcome.message, place.names()]).toEqual([expect.stringMatching(cause), []]);
});

test('an iterator is ended when the options are refused, and an empty one makes no file', async () => {
  const source = film(3);
  await source.next();
  expect((await recordY4m(source, { duration: -1 })).outcome).toBeInstanceOf(RangeError);
  const { outcome, place } = await recordY4m(source);
  expect([outcome.frames, place.names()]).toEqual([0, []]);
});

test.each([
  [[33_366.67, 33_366.67, 33_366.67], 30_000 / 1001],
  [[33_000, 34_100, 200_000, 32_900], 30],
  [[80_000, 80_000], 12.5],
  [[100_000, 66_667, 100_000, 66_667], 15],
  [[5e6], 0.2],
  [[1, 1, 1, 1, 33_000, 34_000], 30],
])('frames that are %j microseconds apart have a rate of %f', (intervals, fps) => {
  const timeOf = (sequence) => intervals.slice(0, sequence).reduce((sum, interval) => sum + interval, 0);
  const stamps = times(intervals.length + 1, (sequence) => ({ sequence, timestamp: timeOf(sequence) }));
  expect(measureRates(stamps).yielded).toBeCloseTo(fps, 5);
});

/** A camera's frames at 30 a second, of which those with these numbers are yielded. */
async function* picked(numbers) {
  for (const sequence of numbers) yield level(1, { sequence, timestamp: (sequence * 1e6) / 30 });
}

test.each([
  ['every third, on purpose', times(20, (at) => 3 * at), {}, { fps: 10, frames: 20, dropped: 0 }],
  [
    'few at first, by a slow step',
    [0, 4, ...times(40, (at) => (at < 8 ? 16 + 12 * at : 93 + at))],
    {},
    { fps: 30, frames: 133, dropped: 91 },
  ],
  [
    'every third at first, with a rate given',
    times(30, (at) => (at < 10 ? 3 * at : 18 + at)),
    { fps: 30 },
    { fps: 30, frames: 48, repeated: 18 },
  ],
])('a source that yields %s loses none of them', async (_, numbers, options, summary) => {
  expect((await recordY4m(picked(numbers), options)).outcome).toMatchObject(summary);
});

test('a frame that is held for a while takes its time once', async () => {
  vi.useFakeTimers({ toFake: ['hrtime'] });
  async function* holding() {
    let frame;
    for (let at = 0; at < 40; at++) {
      vi.advanceTimersByTime(100);
      if (at < 10 || at >= 25) frame = level(at, { timestamp: Number(process.hrtime.bigint() / 1000n) });
      yield frame;
    }
  }
  expect((await recordY4m(holding).finally(vi.useRealTimers)).outcome).toMatchObject({ fps: 10, frames: 40 });
});

test('a duration ends a silent source that is stamped by the date, and milliseconds are named', async () => {
  async function* stamped(unit) {
    yield level(1, { timestamp: Date.now() * unit });
    await new Promise(() => {});
  }
  const [right, wrong] = await Promise.all(
    [1000, 1].map((unit) => recordY4m(stamped(unit), { duration: 500, fps: 10 })),
  );
  expect([right.levels.length, wrong.outcome.message]).toEqual([
    5,
    expect.stringMatching(/looks like milliseconds/),
  ]);
});

test('a Readable that is waiting is destroyed with the recording', async () => {
  const stream = new PassThrough({ objectMode: true });
  stream.write(level(1));
  await recordY4m(stream, { count: 1 });
  expect(stream.destroyed).toBe(true);
});
