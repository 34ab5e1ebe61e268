import { createFrame, FrameProcessor } from 'meteorcap';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CaptureError } from '../../lib/base/errors.js';
import { expectSource } from '../../lib/pipeline/iterable-source.js';
import { noise, paint, times, toJpeg } from '../pixel/pictures.js';
import { stepped } from '../support/mock.js';

// More cores than the pool has threads, whatever machine this is.
vi.mock('node:os', async (original) => ({ ...(await original()), availableParallelism: () => 16 }));
vi.stubEnv('UV_THREADPOOL_SIZE', '4');

const turn = () => new Promise(setImmediate);

/** A consumer whose work on each frame lasts until the test ends it. */
function consumerOf(source, demand) {
  const works = new Map();
  const got = [];
  const intake = expectSource(source).open(
    { timeout: 0, ...demand },
    ({ sequence }) =>
      new Promise((resolve, reject) =>
        works.set(sequence, (error) => (error ? reject(error) : resolve(sequence))),
      ),
  );
  async function end(sequence, error) {
    works.get(sequence)(error);
    works.delete(sequence);
    await turn();
  }
  onTestFinished(async () => {
    await intake.return();
    for (const sequence of works.keys()) await end(sequence);
  });
  const loop = async () => {
    for await (const sequence of intake) got.push(sequence);
  };
  return { intake, got, end, loop, begun: () => [...works.keys()] };
}

/** A device, and a loop that has had its first frame. */
async function running(demand) {
  const { card, device } = await stepped();
  const consumer = consumerOf(device, { queue: 8, ...demand });
  const ended = consumer.loop();
  await card.step();
  await consumer.end(0);
  return { card, device, ended, ...consumer };
}

test('frames that come faster than they are done go side by side, leave a thread free, and keep their order', async () => {
  const { card, got, end, begun } = await running();
  await card.step(5);
  expect(begun()).toEqual([1, 2, 3]);
  await end(3);
  await end(2, new CaptureError('ERR_BAD_FRAME', 'corrupt'));
  expect([got, begun()]).toEqual([[0], [1]]);
  await end(1);
  expect([got, begun()]).toEqual([
    [0, 1, 3],
    [4, 5],
  ]);
});

test('the first frame goes alone, and none is begun beyond the count', async () => {
  const { card, device } = await stepped();
  const { got, end, begun, loop } = consumerOf(device, { queue: 8, count: 3 });
  const ended = loop();
  await card.step(6);
  expect(begun()).toEqual([0]);
  await end(0);
  expect(begun()).toEqual([1, 2]);
  await end(1);
  await end(2);
  await ended;
  expect(got).toEqual([0, 1, 2]);
});

test('consumers share the threads, and each can always have one', async () => {
  const { card, device, begun } = await running();
  const other = consumerOf(device, { queue: 8 });
  void other.loop();
  await card.step(6);
  expect([begun().length, other.begun().length]).toEqual([2, 1]);
});

test('an unplug comes after the frames in flight, and an abort at once', async () => {
  const unplugged = await running();
  const failure = expect(unplugged.ended).rejects.toMatchObject({ code: 'ERR_DISCONNECTED' });
  await unplugged.card.step(2);
  unplugged.card.unplug();
  await turn();
  for (const sequence of [2, 1]) await unplugged.end(sequence);
  await failure;
  expect(unplugged.got).toEqual([0, 1, 2]);

  const controller = new AbortController();
  const aborted = await running({ signal: controller.signal });
  await aborted.card.step(2);
  controller.abort('enough');
  await expect(aborted.ended).rejects.toBe('enough');
  await aborted.end(1, new Error('nobody listens'));
});

test('a consumer that stays away loses the frames in flight with the rest', async () => {
  const { card, device } = await stepped();
  const { intake, end, begun } = consumerOf(device, { queue: 2 });
  const [first, second] = [intake.next(), intake.next()];
  await card.step();
  await end(0);
  await card.step(2);
  for (const sequence of [1, 2]) await end(sequence);
  expect([(await first).value, (await second).value]).toEqual([0, 1]);
  await card.step(5);
  void intake.next();
  await turn();
  expect([begun(), intake.lost]).toEqual([[6, 7], 4]);
});

test('a queue of 1 gives the newest, and a longer one every frame in order', async () => {
  const { card, device } = await stepped({ like: 'uvcvideo' }, { oformat: 'mjpeg', columns: 320, rows: 240 });
  const loops = [1, 8].map((queue) => device.frames({ format: 'rgb24', queue }));
  const next = () => Promise.all(loops.map(async (loop) => (await loop.next()).value.sequence));
  for (const expected of [0, 1])
    expect((await Promise.all([next(), card.step()]))[0]).toEqual([expected, expected]);
  await card.step(6);
  expect(await next()).toEqual([7, 2]);
  for (const expected of [3, 4, 5, 6, 7]) expect((await loops[1].next()).value.sequence).toBe(expected);
});

test("a program's own frames go side by side too, and its failure comes after them", async () => {
  async function* source() {
    for (let sequence = 0; sequence < 5; sequence++)
      yield createFrame({
        data: Buffer.alloc(1),
        width: 1,
        height: 1,
        format: 'gray',
        sequence,
        timestamp: 40_000 * (sequence + 1),
      });
    throw new Error('dry');
  }
  const { got, end, begun, loop } = consumerOf(source, { queue: () => 8 });
  const failure = expect(loop()).rejects.toThrow('dry');
  await vi.waitFor(() => expect(begun()).toEqual([0]));
  await end(0);
  await vi.waitFor(() => expect(begun()).toEqual([1, 2, 3]));
  for (const sequence of [3, 2, 1]) await end(sequence);
  await vi.waitFor(() => expect(begun()).toEqual([4]));
  await end(4);
  await failure;
  expect(got).toEqual([0, 1, 2, 3, 4]);
});

test("a label's function sees the frames in order, though a later one is decoded sooner", async () => {
  const jpegs = await Promise.all([512, 8].map((side) => toJpeg(paint('rgb24', side, side, noise))));
  const seen = [];
  const steps = new FrameProcessor({ label: ({ sequence }) => `${seen.push(sequence)}` });
  const frames = [512, 8].map((side, sequence) =>
    createFrame({ data: jpegs[sequence], width: side, height: side, format: 'mjpeg', sequence }),
  );
  await Promise.all(frames.map((frame) => steps.process(frame)));
  expect(seen).toEqual([0, 1]);
});

test('the event loop has turns while a backlog is converted', async () => {
  const { card, device } = await stepped();
  let turns = 0;
  const label = () => {
    // Longer than a backlog may keep the loop.
    for (const start = performance.now(); performance.now() - start < 6; );
    setImmediate(() => turns++);
    return '';
  };
  const frames = device.frames({ label });
  await Promise.all([frames.next(), card.step(5)]);
  const before = turns;
  const seen = [];
  for (let left = 4; left > 0; left--) seen.push(await frames.next().then(() => turns - before));
  expect(seen).toEqual(times(4, (index) => index));
});

/** A consumer that has had frames 0 and 1, and has stayed away with frame 2 in flight. */
async function away(card, device) {
  const consumer = consumerOf(device, { queue: 2 });
  const asked = [consumer.intake.next(), consumer.intake.next()];
  await card.step();
  await consumer.end(0);
  await card.step(2);
  for (const sequence of [1, 2]) await consumer.end(sequence);
  await Promise.all(asked);
  return consumer;
}

test('a frame that is thrown away in flight counts as an overrun, or at the end as skipped', async () => {
  const { card, device } = await stepped();
  const { intake } = await away(card, device);
  await card.step(3);
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 2, framesDropped: 2, framesSkipped: 0 });
  void intake.next();
  await turn();
  await intake.return();
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 2, framesDropped: 4, framesSkipped: 2 });
});

test('a frame that one consumer throws away in flight counts once, as captured, if another takes it', async () => {
  const { card, device } = await stepped();
  const [leaver, stayer, late] = times(3, () => consumerOf(device, { queue: 8 }));
  for (const { loop } of [leaver, stayer, late]) void loop();
  await card.step(2);
  for (const { end } of [leaver, stayer]) await end(0);
  await leaver.intake.return();
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 2, framesDropped: 0 });
  await stayer.intake.return();
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 1, framesDropped: 0 });
  for (const sequence of [0, 1]) await late.end(sequence);
  expect(await device.getCounts()).toMatchObject({ framesCaptured: 2, framesDropped: 0 });
});

test('a frame in flight is not handed over after close()', async () => {
  const { card, device } = await stepped();
  const { intake } = await away(card, device);
  await device.close();
  await expect(intake.next()).rejects.toMatchObject({ code: 'ERR_CLOSED' });
});

/** A loop over a source that gives so many frames and then hangs. It has had the first, and the rest are in flight. */
async function hanging(length) {
  async function* source() {
    for (let sequence = 0; sequence < length; sequence++)
      yield paint('gray', 1, 1, noise, { sequence, timestamp: 40_000 * (sequence + 1) });
    await new Promise(() => {});
  }
  const consumer = consumerOf(source, { queue: () => 8 });
  const ended = consumer.loop();
  await vi.waitFor(() => expect(consumer.begun()).toEqual([0]));
  await consumer.end(0);
  await vi.waitFor(() => expect(consumer.begun()).toHaveLength(length - 1));
  return { ended, ...consumer };
}

test.each([1, 3, 4])(
  'finish() passes on all of %i own frames, and does not wait for their source',
  async (length) => {
    const { intake, ended, end, begun, got } = await hanging(length);
    intake.finish();
    await turn();
    for (const sequence of begun().reverse()) await end(sequence);
    await ended;
    expect(got).toEqual(times(length, (index) => index));
  },
);

test('after finish(), a corrupt last frame is counted, and a failure is reported', async () => {
  const corrupt = await hanging(2);
  corrupt.intake.finish();
  await corrupt.end(1, new CaptureError('ERR_BAD_FRAME', 'corrupt'));
  await corrupt.ended;
  expect([corrupt.got, corrupt.intake.lost]).toEqual([[0], 1]);

  const failing = await hanging(2);
  const failure = expect(failing.ended).rejects.toThrow('no memory');
  failing.intake.finish();
  await failing.end(1, new Error('no memory'));
  await failure;
});

test("return() does not wait for a program's own frames in flight", async () => {
  const { intake, ended, got } = await hanging(3);
  await intake.return();
  await ended;
  expect(got).toEqual([0]);
});
