// A camera that hangs, fails and lies about time, under `reconnect`.
import fc from 'fast-check';
import { createFrame, encodeImage, mjpegHandler, open, record } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { withCode } from '../support/frames.js';
import { closing, IDLE, mockCard } from '../support/mock.js';

const STREAMON = 0x40045612;
const SMALL = { like: 'uvcvideo', formats: ['yuyv422'], sizes: [{ columns: 96, rows: 16 }] };

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Lets time pass for the card and for the program alike. */
async function pass(card, milliseconds) {
  for (let left = milliseconds; left > 0; left -= 100) {
    await card.step(3);
    await vi.advanceTimersByTimeAsync(100);
    await vi.dynamicImportSettled();
  }
}

const starts = (card) => card.trace.filter(({ request }) => request === STREAMON).length;

async function looping(frameOptions, cardOptions = SMALL, prepare = () => {}) {
  const card = mockCard({ clock: 'manual', ...cardOptions });
  const device = await closing(open(card.path, { reconnect: true }));
  const [changes, seen] = [[], []];
  device.watchConnection(({ type, error }) => changes.push(error?.code ?? type));
  await prepare(card, device);
  const outcome = (async () => {
    for await (const frame of device.frames(frameOptions)) seen.push(frame);
  })().catch((error) => error);
  await pass(card, 500);
  const flows = async () => {
    const before = seen.length;
    await pass(card, 500);
    return seen.length > before;
  };
  return { card, device, changes, seen, outcome, flows };
}

test.each([
  ['a hang', (card) => card.hang(), 'ERR_TIMEOUT'],
  ['five seconds of damaged frames', (card) => card.spoil('flagged', 160), 'ERR_TIMEOUT'],
  ['EIO at DQBUF', (card) => card.fail('VIDIOC_DQBUF', 'EIO'), 'ERR_IO'],
  ['EIO at QBUF', (card) => card.fail('VIDIOC_QBUF', 'EIO'), 'ERR_IO'],
])('a loop outlasts %s, with one restart', async (_, fault, code) => {
  const { card, changes, flows } = await looping();
  fault(card);
  await pass(card, 6000);
  expect([await flows(), changes, starts(card)]).toEqual([true, [code, 'back'], 2]);
});

test.each(['bktr', 'meteor'])('a %s card that hangs is restarted too', async (api) => {
  const { card, changes, flows } = await looping({}, { api }, (_, device) =>
    device.setMode({ width: 160, height: 120 }),
  );
  card.hang();
  await pass(card, 6000);
  expect([await flows(), changes]).toEqual([true, ['ERR_TIMEOUT', 'back']]);
});

test.each(['VIDIOC_STREAMON', 'VIDIOC_REQBUFS', 'VIDIOC_G_FMT', 'mmap'])(
  'a first start that fails at %s is tried again',
  async (call) => {
    const { changes, flows } = await looping({}, SMALL, (card) => card.fail(call, 'EIO'));
    expect([await flows(), changes]).toEqual([true, ['ERR_IO', 'back']]);
  },
);

test('where a restart does not help, the node is reopened with its settings, after pauses that grow', async () => {
  const { card, device, changes, flows } = await looping({}, SMALL, (_, { controls }) =>
    controls.set('brightness', 9),
  );
  card.fail('VIDIOC_STREAMON', 'EIO', { times: Infinity });
  card.fail('VIDIOC_DQBUF', 'EIO');
  card.fail('open', 'EIO', { after: 1 });
  const tries = [];
  for (let period = 0; period < 3; period++) {
    card.trace.length = 0;
    await pass(card, 8000);
    tries.push(starts(card));
  }
  expect(tries).toEqual([5, 2, 2]);
  card.clearFaults();
  await pass(card, 4000);
  expect([await flows(), changes, await device.controls.get('brightness')]).toEqual([
    true,
    ['ERR_IO', 'back'],
    9,
  ]);
});

test('a camera that stays silent is lost once, and a very slow one comes to be left alone', async () => {
  const { card, changes } = await looping();
  const everyTwelveSeconds = async () => {
    card.stall();
    await pass(card, 11_900);
    card.resume();
    await card.step();
  };
  for (let round = 0; round < 4; round++) await everyTwelveSeconds();
  expect([changes, starts(card)]).toEqual([['ERR_TIMEOUT', 'back'], 2]);
});

test('timeout: 0 means a triggered camera, which is left alone', async () => {
  const { card, changes } = await looping({ timeout: 0 });
  card.stall();
  await pass(card, 12_000);
  expect([changes, starts(card)]).toEqual([[], 1]);
});

test('an input with no signal is told of, and not restarted', async () => {
  const { card, changes } = await looping({}, {}, async (_, device) => device.setInput('svideo'));
  card.setSignal(false);
  card.stall();
  await pass(card, 12_000);
  card.resume();
  await pass(card, 100);
  expect([changes, starts(card)]).toEqual([['ERR_NO_SIGNAL', 'back'], 1]);
});

test("a timeout that was given names the fault, and the program's own mistake is not waited out", async () => {
  const refuse = (card) => card.fail('VIDIOC_STREAMON', 'EIO', { times: Infinity });
  const { card, outcome } = await looping({ timeout: 300 }, SMALL, refuse);
  await pass(card, 1000);
  expect(await outcome).toMatchObject({ code: 'ERR_TIMEOUT', message: expect.stringContaining('EIO') });
  const busy = await looping({}, SMALL, (_, device) => device.captureContinuous());
  expect(await busy.outcome).toEqual(withCode('ERR_DEVICE_BUSY'));
});

test('a run of JPEGs that do not decode restarts the camera, and ends no loop', async () => {
  const good = await encodeImage(
    createFrame({ data: Buffer.alloc(96 * 16), width: 96, height: 16, format: 'gray' }),
    'jpeg',
  );
  const bad = Buffer.of(0xff, 0xd8, 1, 2, 3, 4, 0xff, 0xd9);
  let picture = bad;
  const { card, changes, seen } = await looping(
    { format: 'gray' },
    { ...SMALL, formats: ['mjpeg'], pictures: () => picture },
  );
  await pass(card, 4000);
  picture = good;
  await vi.waitFor(
    async () => expect([await card.step(), seen.length > 0]).toEqual([undefined, true]),
    20_000,
  );
  expect([changes, starts(card)]).toEqual([['ERR_BAD_FRAME', 'back'], 2]);
});

test('a setting that is made after a failure is the one that a reopened node gets, and a watch goes on', async () => {
  const heard = [];
  const { card, device, outcome } = await looping({ timeout: 300 }, SMALL, async (card, { controls }) => {
    await controls.watch(({ value }) => heard.push(value));
    card.fail('VIDIOC_STREAMON', 'ENOSPC', { times: Infinity });
  });
  await pass(card, 1000);
  await outcome;
  await device.controls.set('brightness', 40);
  card.clearFaults();
  await Promise.all([device.read(), pass(card, 500)]);
  expect(await device.controls.get('brightness')).toBe(40);
  await (await closing(open(card.path))).controls.set('brightness', 41);
  await pass(card, 300);
  expect(heard.at(-1)).toBe(41);
});

test('a long timeout is the wait for the first frame of a long exposure', async () => {
  const { card, changes, flows } = await looping({ timeout: 10_000 }, SMALL, (card) => card.stall());
  await pass(card, 7000);
  card.resume();
  expect([await flows(), changes, starts(card)]).toEqual([true, [], 1]);
});

test('a preview outlasts a hang', async () => {
  const card = mockCard({ clock: 'manual', ...SMALL });
  const handler = mjpegHandler(await closing(open(card.path, { reconnect: true })));
  card.hang();
  const reader = (await handler.fetch(new Request('http://camera/'))).body.getReader();
  await reader.read();
  const part = reader.read();
  await pass(card, 6000);
  expect([Buffer.from((await part).value).toString(), starts(card)]).toEqual([
    expect.stringMatching(/image.jpeg/),
    2,
  ]);
  await reader.cancel();
});

describe('whatever happens', () => {
  const times = fc.integer({ min: 1, max: 4 });
  const call = fc.constantFrom(
    'VIDIOC_STREAMON',
    'VIDIOC_DQBUF',
    'VIDIOC_QBUF',
    'VIDIOC_REQBUFS',
    'VIDIOC_G_FMT',
    'mmap',
    'open',
  );
  const event = fc.oneof(
    fc.tuple(fc.constantFrom('hang', 'unplug', 'replug')),
    fc.tuple(fc.constant('spoil'), fc.constantFrom('flagged', 'lost', 'short'), fc.constantFrom(1, 7, 200)),
    fc.tuple(
      fc.constant('spoilTimestamps'),
      fc.constantFrom('zero', 'stuck', 'behind', 'ahead', 'wall'),
      times,
    ),
    fc.tuple(
      fc.constant('fail'),
      call,
      fc.constantFrom('EIO', 'EBUSY', 'ENOMEM', 'EINVAL'),
      fc.record({ times }),
    ),
    { weight: 3, arbitrary: fc.tuple(fc.constant('pass'), fc.constantFrom(100, 300, 5500)) },
    { weight: 2, arbitrary: fc.tuple(fc.constant('ticks'), fc.integer({ min: 1, max: 40 })) },
    {
      weight: 3,
      arbitrary: fc.tuple(
        fc.constant('join'),
        fc.constantFrom('frames', 'read', 'stream', 'y4m', 'record', 'preview'),
        fc.record(
          { count: fc.constantFrom(2, 30), timeout: fc.constantFrom(400, 8000) },
          { requiredKeys: [] },
        ),
      ),
    },
    fc.tuple(fc.constant('abort'), fc.nat(5)),
  );

  /** Each tells `see` of its frames. A recording and a preview keep time for themselves. */
  const CONSUMERS = {
    async frames(device, options, see) {
      for await (const frame of device.frames(options)) see(frame);
    },
    read: async (device, { count: _, ...options }, see) => see(await device.read(options)),
    stream: (device, options, see) => device.createReadStream({ format: 'frames', ...options }).forEach(see),
    y4m: (device, options, see) =>
      device.createReadStream({ format: 'y4m', ...options }).forEach(() => void see()),
    async record(device, options, see) {
      const { frames } = await record(device, '/dev/null', { type: 'y4m', ...options });
      for (let frame = 0; frame < frames; frame++) see();
    },
    async preview(device, { signal, ...options }, see) {
      let failure;
      const handler = mjpegHandler(device, { ...options, onError: (error) => (failure = error) });
      let response;
      // As a client would, it asks again while the camera is away.
      do response = await handler.fetch(new Request('http://camera/', { signal }));
      while (
        response.status === 503 &&
        !signal.aborted &&
        !failure &&
        (await new Promise((done) => setTimeout(done, 200, true)))
      );
      if (response.ok) for await (const part of response.body) if (part[0] === 0xff) see();
      await handler.close();
      if (failure) throw failure;
    },
  };

  function join(device, kind, given) {
    const consumer = { kind, given, stop: new AbortController(), count: 0, stamps: [] };
    const see = (frame) => {
      consumer.count++;
      if (frame) consumer.stamps.push(frame);
    };
    CONSUMERS[kind](device, { ...given, signal: consumer.stop.signal }, see).then(
      () => (consumer.end = 'done'),
      (error) => (consumer.end = error.code ?? error.name),
    );
    return consumer;
  }

  function expectFairEnd({ kind, given, stop, count, end }, isClosed) {
    if (end === undefined || stop.signal.aborted) return;
    if (end === 'done') expect(count, kind).toBe(kind === 'read' ? 1 : given.count);
    else expect([given.timeout && 'ERR_TIMEOUT', isClosed && 'ERR_CLOSED'], kind).toContain(end);
  }

  test('nothing ends but by its signal, count or timeout, time rises, and every call settles', async () => {
    const ends = new Set();
    const property = fc.asyncProperty(
      fc.array(event, { minLength: 6, maxLength: 14 }),
      fc.boolean(),
      async (events, heals) => {
        const card = createMockCard({ clock: 'manual', ...SMALL });
        const device = await open(card.path, { reconnect: true });
        const consumers = [join(device, 'frames', {})];
        for (const [name, ...args] of events) {
          if (name === 'join') consumers.push(join(device, ...args));
          else if (name === 'abort') consumers[args[0]]?.stop.abort();
          else if (name === 'pass') await pass(card, args[0]);
          else if (name === 'ticks') for (let tick = 0; tick < args[0]; tick++) await null;
          else card[name](...args);
        }
        if (heals) {
          card.clearFaults();
          card.replug();
          const witness = join(device, 'frames', { count: 3 });
          for (let second = 0; second < 100 && !witness.end; second++) await pass(card, 1000);
          expect([witness.end, witness.count]).toEqual(['done', 3]);
        }
        for (const consumer of consumers) expectFairEnd(consumer, false);
        await device.close();
        await vi.waitFor(() => expect(consumers.filter(({ end }) => !end)).toEqual([]), {
          timeout: 20_000,
          interval: 5,
        });
        for (const consumer of consumers) {
          expectFairEnd(consumer, true);
          ends.add(consumer.end);
          const steps = consumer.stamps.slice(1).map((frame, at) => [frame, consumer.stamps[at]]);
          const isSound = ([next, last]) =>
            next.sequence > last.sequence &&
            next.timestamp > last.timestamp &&
            next.timestamp - last.timestamp < 200e6;
          expect(steps.every(isSound)).toBe(true);
        }
        expect(card.state).toMatchObject(IDLE);
        card.remove();
      },
    );
    await fc.assert(property, { seed: 23, numRuns: Number(process.env.RUNS ?? 100) });
    expect([...ends]).toEqual(expect.arrayContaining(['done', 'ERR_TIMEOUT', 'ERR_CLOSED']));
  });
});
