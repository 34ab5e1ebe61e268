// v4l2loopback, on its mock. test/kernel/loopback.test.js has the real driver.
import { createFrame, open, openOutput, watchDevices } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, nextFrame, sequencesOf } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const LOOPBACK = { like: 'v4l2loopback', sizes: [{ columns: 96, rows: 48 }] };
const REQBUFS = 8;

const numberOf = async (card, frames) => readFrameNumber(await during(card, 1, nextFrame(frames)));

test.each(['mmap', 'read'])(
  'by %s, it streams although frames were waiting, and across a restart',
  async (io) => {
    const card = mockCard({ ...LOOPBACK, clock: 'manual' });
    const other = await closing(open(card.path));
    await during(card, 5, other.read({ skip: 4 }));
    const frames = (await closing(open(card.path, { io }))).captureFrames();
    expect(readFrameNumber(await nextFrame(frames))).toBe(4);
    expect([await numberOf(card, frames), await numberOf(card, frames)]).toEqual([5, 6]);
    card.setSignal(false);
    await card.step(10);
    card.setSignal(true);
    expect(await numberOf(card, frames)).toBe(7);
  },
);

test('readers never request buffers, which would fail the others', async () => {
  const { card, device } = await stepped(LOOPBACK, { frames: 16 });
  const frames = device.captureFrames();
  await numberOf(card, frames);
  await during(card, 1, (await closing(open(card.path))).read());
  expect([await numberOf(card, frames), await numberOf(card, frames)]).toEqual([1, 2]);
  await frames.return();
  expect(card.trace.filter(({ request }) => (request & 0xff) === REQBUFS)).toEqual([]);
});

test("another program's request for buffers costs one frame at most", async () => {
  const { card, device } = await stepped(LOOPBACK, null);
  const frames = device.captureFrames();
  await numberOf(card, frames);
  card.fail('VIDIOC_DQBUF', 'EINVAL');
  expect(await numberOf(card, frames)).toBe(1);
});

test('a frame keeps its picture while the producer writes on, and the device says that it copies', async () => {
  const { card, device } = await stepped(LOOPBACK, null);
  const held = await during(card, 1, nextFrame(device.captureFrames()));
  await card.step(4);
  expect([readFrameNumber(held), device.info.zeroCopy]).toEqual([0, false]);
});

test('the frames that pass while the loop is blocked are counted', async () => {
  const { card, device } = await stepped(LOOPBACK, null);
  const sequences = sequencesOf(device.captureFrames({ count: 3 }));
  await card.step(2);
  await card.step(20, { blocked: true });
  expect([await sequences, (await device.getCounts()).framesDropped]).toEqual([[0, 1, 21], 19]);
});

test('a reader that comes first is told to start the producer, whatever it asks', async () => {
  const card = mockCard(LOOPBACK);
  card.setSignal(false);
  const device = await closing(open(card.path));
  for (const call of [
    () => device.read(),
    () => device.getGeometry(),
    () => device.setGeometry({ oformat: 'gray' }),
  ])
    expect(await failureOf(call())).toMatchObject({
      code: 'ERR_NO_SIGNAL',
      message: expect.stringMatching(/Start the producer/),
    });
  card.setSignal(true);
  expect((await device.read()).width).toBe(96);
  card.setSignal(false);
  await expect(device.read({ skip: 2, timeout: 100 })).rejects.toThrow(/producer has stopped/);
});

test('with exclusive caps, a watch follows the producer out and in', async () => {
  const card = mockCard({ ...LOOPBACK, exclusiveCaps: true, listed: true });
  const watcher = watchDevices({ interval: 5 });
  onTestFinished(() => watcher.return());
  const types = [];
  for await (const { type, device } of watcher) {
    if (device.path !== card.path) continue;
    if (types.push(type) === 4) break;
    card.setSignal(type === 'remove');
  }
  expect(types).toEqual(['add', 'remove', 'add', 'remove']);
});

test('with exclusive caps, the output opens once the producer has left, with or without a reader', async () => {
  const card = mockCard({ ...LOOPBACK, exclusiveCaps: true });
  const reader = await closing(open(card.path));
  const live = await reader.captureContinuous({ timeout: 0 });
  await expect(openOutput(card.path)).rejects.toThrow(/another producer/);
  card.setSignal(false);
  const output = await closing(openOutput(card.path));
  await output.write(Buffer.alloc(96 * 48 * 2, 9));
  expect((await live.latest()).data[0]).toBe(9);
  await Promise.all([output.close(), reader.close()]);

  card.setSignal(true);
  card.setSignal(false);
  await expect(open(card.path)).rejects.toThrow(/producer/);
  const again = await closing(openOutput(card.path));
  expect(await again.setGeometry({ columns: 64 })).toMatchObject({ columns: 64 });
});

test.each([
  ['top-first', 'top-first'],
  ['bottom-first', 'bottom-first'],
  ['sequential-bottom-first', 'bottom-first'],
  ['progressive', 'progressive'],
])('a %s frame written to an output is read as %s', async (field, read) => {
  const card = mockCard({ loopback: true });
  const data = Buffer.from([1, 1, 1, 1, 2, 2, 2, 2]);
  await (await closing(openOutput(card.path))).write(
    createFrame({ data, width: 2, height: 4, format: 'gray', field }),
  );
  const frame = await (await closing(open(card.path))).read();
  expect([frame.field, [...frame.data]]).toEqual([
    read,
    field === read ? [...data] : [2, 2, 1, 1, 2, 2, 1, 1],
  ]);
});

describe('version 0.15', () => {
  const NEWER = { ...LOOPBACK, like: 'v4l2loopback-0.15' };

  test('says that it has no producer, though it has a format', async () => {
    const { card, device } = await stepped(NEWER, null);
    card.setSignal(false);
    for (const call of [
      () => device.read(),
      () => device.setGeometry({ columns: 64 }),
      () => device.listFormats(),
    ])
      await expect(call()).rejects.toMatchObject({
        code: 'ERR_NO_SIGNAL',
        message: expect.stringContaining('Start the producer'),
      });
  });

  test('is not kept from other readers by one that has only been set up', async () => {
    const { card } = await stepped(NEWER, { columns: 96, frames: 4 });
    const other = await closing(open(card.path));
    expect((await during(card, 1, other.read())).width).toBe(96);
  });
});
