import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { encodeImage, keepRecent, mjpegHandler, open, record } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { times } from '../pixel/pictures.js';
import { closing, mockCard } from '../support/mock.js';
import { scratchFolder } from '../support/scratch.js';
import { film, flat, readY4m } from '../support/sources.js';

/** A camera at 30 frames a second, in which frame n is flat at the level n. */
async function watching(options, { columns = 32, rows = 24, ...card } = {}) {
  const pictures = ({ number }) => Buffer.alloc(columns * rows, number);
  const mock = mockCard({
    clock: 'manual',
    formats: ['gray'],
    sizes: [{ columns, rows }],
    pictures,
    ...card,
  });
  const notices = [];
  const recent = keepRecent(await closing(open(mock.path)), {
    onNotice: ({ type }) => notices.push(type),
    ...options,
  });
  onTestFinished(() => recent.close());
  await expect.poll(() => mock.state.capturing).toBe(true);
  const seen = { most: 0 };
  async function pass(frames) {
    for (let frame = 0; frame < frames; frame++) {
      const { bytes, duration } = recent;
      await mock.step();
      // Compressing takes a while.
      for (let turn = 0; turn < 2000 && recent.bytes === bytes && recent.duration > duration; turn++)
        await nextTurn();
      seen.most = Math.max(seen.most, recent.bytes);
    }
  }
  return { card: mock, recent, pass, notices, seen };
}

/** The levels of the frames in a clip, which are their numbers. */
async function clip(recent, options) {
  const file = join(scratchFolder(), 'clip.raw');
  const { width, height, dropped } = await record(recent, file, options);
  const bytes = readFileSync(file);
  return { dropped, numbers: times(bytes.length / (width * height), (at) => bytes[at * width * height]) };
}
const from = (first, count) => times(count, (at) => first + at);

test('a clip begins at the time asked for, and runs on into the present with no seam, beside another', async () => {
  const { recent, pass } = await watching({ duration: 1000 });
  await pass(100);
  expect(recent.duration).toBeCloseTo(1017, -2);
  const first = clip(recent, { duration: 2000 });
  await pass(15);
  const second = clip(recent, { duration: 2000 });
  await pass(40);
  const clips = [await first, await second];
  for (const [at, { numbers, dropped }] of clips.entries()) {
    expect(Math.abs(numbers[0] - (99 + 15 * at - 30))).toBeLessThanOrEqual(1);
    expect([numbers, dropped]).toEqual([from(numbers[0], 60), 0]);
  }
});

test('after a gap, a clip begins with the frames that follow it', async () => {
  const { card, recent, pass } = await watching({ duration: 1000 });
  await pass(40);
  card.stall();
  await card.step(120);
  card.resume();
  await pass(10);
  expect(recent.duration).toBeLessThan(400);
  const { numbers } = await clip(recent, { count: 10 });
  expect([numbers[0] >= 40, numbers]).toEqual([true, from(numbers[0], 10)]);
});

test('a recording of a camera that gives nothing times out', async () => {
  const { recent } = await watching({ duration: 1000 });
  await expect(clip(recent)).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
});

test('a clip that is asked for early has what there is', async () => {
  const { recent, pass } = await watching({ duration: 5000 });
  const early = clip(recent, { count: 10 });
  await pass(10);
  expect((await early).numbers).toEqual(from(0, 10));
});

test("a camera's JPEGs stay as they are", async () => {
  const jpegs = await Promise.all(times(10, (at) => encodeImage(flat(20 * at), 'jpeg')));
  const { recent, pass } = await watching({ duration: 1000 }, { formats: ['mjpeg'], pictures: jpegs });
  await pass(10);
  const stream = new PassThrough();
  const [, got] = await Promise.all([record(recent, stream, { type: 'mjpeg', count: 10 }), buffer(stream)]);
  expect(got.equals(Buffer.concat(jpegs))).toBe(true);
});

test('raw frames that would not fit are compressed, and the whole past is there', async () => {
  const memory = 2 ** 20;
  const { recent, pass, notices, seen } = await watching(
    { duration: 2000, memory },
    { columns: 320, rows: 240 },
  );
  await pass(100);
  const file = join(scratchFolder(), 'clip.y4m');
  expect(await record(recent, file, { count: 50 })).toMatchObject({
    format: 'mjpeg',
    frames: 50,
    width: 320,
  });
  const { levels } = readY4m(readFileSync(file));
  expect(Math.abs(levels[0] - (16 + (39 * 219) / 255))).toBeLessThan(3);
  expect([notices, seen.most <= memory]).toEqual([[], true]);
});

test('where even JPEGs do not fit, the past is shorter and that is told once', async () => {
  const jpeg = await encodeImage(flat(9), 'jpeg');
  const { recent, pass, notices, seen } = await watching(
    { duration: 60_000, memory: 2 ** 20 },
    { formats: ['mjpeg'], pictures: [jpeg] },
  );
  await pass(900);
  expect([notices, seen.most <= 2 ** 20, recent.duration < 25_000]).toEqual([['memory-full'], true, true]);
});

test('a recording that stalls loses frames, and takes no more memory', async () => {
  const { recent, pass, seen } = await watching(
    { duration: 100, memory: 2 ** 20 },
    { columns: 160, rows: 120 },
  );
  await pass(5);
  const [stream, stop] = [new PassThrough(), new AbortController()];
  const recording = record(recent, stream, { type: 'raw', signal: stop.signal });
  await expect.poll(() => stream.readableLength).toBeGreaterThan(0);
  await pass(200);
  stop.abort();
  stream.resume();
  expect((await recording).dropped).toBeGreaterThan(100);
  expect(seen.most).toBeGreaterThan(0.9 * 2 ** 20);
  expect(seen.most).toBeLessThanOrEqual(2 ** 20);
});

test('a recording that is refused holds nothing back', async () => {
  const { recent, pass } = await watching({ duration: 100 });
  await pass(50);
  const { bytes } = recent;
  await expect(record(recent, join(scratchFolder(), 'a.mkv'), { soundDevice: 'hw:99' })).rejects.toThrow();
  await pass(100);
  expect(recent.bytes).toBe(bytes);
});

test('after an unplug the last seconds can still be saved, and the call says why they end', async () => {
  const errors = [];
  const { card, recent, pass } = await watching({
    duration: 1000,
    onError: (error) => errors.push(error.code),
  });
  await pass(90);
  card.unplug();
  await expect.poll(() => errors).toEqual(['ERR_DISCONNECTED']);
  const error = await clip(recent).catch((each) => each);
  expect([error.code, error.recording.frames > 29, error.recording.frames < 33]).toEqual([
    'ERR_DISCONNECTED',
    true,
    true,
  ]);
});

test('close() stops the camera, and ends a recording with the frames up to then', async () => {
  const { card, recent, pass } = await watching({ duration: 1000, rotate: 90, fps: 10 });
  await pass(30);
  const progress = [];
  const recording = clip(recent, { onProgress: ({ width }) => progress.push(width) });
  await expect.poll(() => progress).toContain(24);
  await recent.close();
  expect([await recording, card.state.capturing, recent.bytes]).toEqual([
    { dropped: 0, numbers: times(10, (at) => 3 * at) },
    false,
    0,
  ]);
  await expect(clip(recent)).rejects.toMatchObject({ code: 'ERR_CLOSED' });
});

test('a live view of it shows the present', async () => {
  const jpegs = await Promise.all(times(40, (at) => encodeImage(flat(6 * at), 'jpeg')));
  const { recent, pass } = await watching({ duration: 5000 }, { formats: ['mjpeg'], pictures: jpegs });
  const handler = mjpegHandler(recent, { count: 1 });
  await pass(40);
  const body = Buffer.from(await (await handler.fetch(new Request('http://camera/'))).arrayBuffer());
  expect(body.includes(jpegs[39])).toBe(true);
});

test("a program's own frames are kept, and its iterator is ended", async () => {
  let isEnded = false;
  async function* frames() {
    try {
      yield* film(Infinity, (at) => flat(at), 100);
    } finally {
      isEnded = true;
    }
  }
  const recent = keepRecent(frames, { duration: 200 });
  await expect.poll(() => recent.duration).toBeGreaterThanOrEqual(200);
  const { numbers } = await clip(recent, { count: 30 });
  await recent.close();
  expect([numbers, isEnded]).toEqual([from(numbers[0], 30).map((level) => level % 256), true]);
});

test.each([
  undefined,
  {},
  { duration: '5s' },
  { duration: 1e9 },
  { duration: 1, memory: 100 },
  { duration: 1, seconds: 5 },
])('%j is refused at once', (options) => {
  expect(() => keepRecent(film(1), options)).toThrow(expect.objectContaining({ code: 'ERR_MISUSE' }));
});
