import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NativeFile } from '../../lib/kernel/native/file.ts';
import { sys } from '../../lib/kernel/native/sys.ts';
import { runModule } from '../support/child.js';
import { closing } from '../support/mock.js';
import { NATIVE, scratchFile, scratchPipe } from './scratch.js';

// Read-write requests have the same number on every system. This one states 16 bytes.
const REQUEST = 0xc0105699;

test('an argument that is shorter than its request, or a link outside it, never reaches the kernel', async () => {
  const file = await closing(NativeFile.open('/dev/null', 'write'));
  const blocks = [Buffer.alloc(16), Buffer.alloc(4)];
  for (const argument of [
    { blocks: [Buffer.alloc(15)], links: [] },
    { blocks: [], links: [] },
    { blocks, links: [0, 13, 1] },
    { blocks, links: [0, 0, 2] },
  ]) {
    expect(file.prepareIoctl(REQUEST, argument)).toThrow(RangeError);
    await expect(file.ioctl(REQUEST, argument)).rejects.toThrow(RangeError);
  }
  expect(await file.ioctl(REQUEST, { blocks, links: [0, 8, 1] })).toMatch(/^E/);
  expect(blocks[0]).toEqual(Buffer.alloc(16));
});

test('a prepared request checks its argument each time, and does not keep its file open', async () => {
  const file = await NativeFile.open('/dev/null', 'write');
  const block = Buffer.alloc(16);
  const [issue, other] = [block, Buffer.alloc(16)].map((bytes) =>
    file.prepareIoctl(REQUEST, { blocks: [bytes], links: [] }),
  );
  expect(issue()).not.toBe('EBADF');
  sys().detach(block.buffer);
  expect(issue).toThrow(RangeError);
  await file.close();
  expect(other()).toBe('EBADF');
});

test('any arguments to any export give a result or an exception', async () => {
  const addon = sys();
  const thread = addon.startThread();
  const path = scratchFile(Buffer.alloc(4096));
  const disposed = addon.allocate(16);
  addon.dispose(disposed);
  const handles = [thread, await addon.open(thread, path, true, false), addon.allocate(4096), disposed];
  const names = [
    'ioctl',
    'prepareIoctl',
    'mmap',
    'read',
    'setLastRequest',
    'poll',
    'watch',
    'view',
    'detach',
    'copyOut',
    'copyIn',
    'updateWord',
    'startPump',
    'freeSlot',
  ];
  const values = [
    ...handles,
    undefined,
    null,
    {},
    [],
    [Buffer.alloc(16)],
    [0, 0, 0],
    'text',
    Buffer.alloc(8),
    new ArrayBuffer(8),
    -1,
    0,
    4,
    4095,
    2 ** 32,
    Number.NaN,
  ];
  const pick = fc.nat(values.length - 1);
  let results = 0;
  const call = async (name, first, rest) => {
    try {
      const others = rest.map((index) => values[index]);
      const result = await addon[name](handles[first], ...others);
      if (typeof result === 'function') result(...others.slice(2));
      results++;
    } catch (error) {
      expect(error).toBeInstanceOf(Error);
    }
  };
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...names),
      fc.nat(3),
      fc.array(pick, { minLength: 4, maxLength: 4 }),
      call,
    ),
    { seed: 2, numRuns: 5000 },
  );
  expect(results).toBeGreaterThan(0);
  handles.forEach(addon.dispose);
});

test('64 devices asleep in a call leave fs its threads, and closing wakes each', async () => {
  const pipes = Array.from({ length: 64 }, scratchPipe);
  const source = `${NATIVE}
    const files = await Promise.all(${JSON.stringify(pipes)}.map((path) => NativeFile.open(path, 'blocking')));
    const reads = files.map((file) => file.read(1));
    await sleep(20);
    const { name } = JSON.parse(await (await import('node:fs/promises')).readFile('package.json'));
    await Promise.all(files.map((file) => file.close()));
    console.log(JSON.stringify([name, ...new Set(await Promise.all(reads))]));`;
  expect(await runModule(source)).toEqual(['meteorcap', 'EINTR']);
});

test.each([
  ['overlaps', false, ['worker', 'woken']],
  ['waits, under a layer, for', true, ['woken', 'worker']],
])("a worker's request %s a call that sleeps in another thread", async (_, isLayered, expected) => {
  const worker = `(async () => { ${NATIVE}
    const { parentPort } = require('node:worker_threads');
    const file = await NativeFile.open('/dev/null', 'write');
    parentPort.once('message', () =>
      parentPort.postMessage(file.prepareIoctl(${REQUEST}, { blocks: [Buffer.alloc(16)], links: [] })()));
    parentPort.postMessage('ready');
  })()`;
  const source = `${NATIVE}
    const [{ once }, { Worker }] = [await import('node:events'), await import('node:worker_threads')];
    if (${isLayered}) sys().enterLayer('');
    const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
    await once(worker, 'message');
    const sleeper = await NativeFile.open(${JSON.stringify(scratchPipe())}, 'blocking');
    const events = [];
    void sleeper.read(1);
    await sleep(200);
    worker.postMessage('go');
    const answered = once(worker, 'message').then(() => events.push('worker'));
    await (${isLayered} ? sleep(300) : answered);
    events.push('woken');
    await Promise.all([sleeper.close(), answered]);
    console.log(JSON.stringify(events));`;
  expect(await runModule(source)).toEqual(expected);
});

test('readiness wakes the event loop, but not while a call is inside the driver', async () => {
  const source = `${NATIVE}
    const path = ${JSON.stringify(scratchPipe())};
    const [watched, sleeper] = [await NativeFile.open(path, 'write'), await NativeFile.open(path, 'blocking')];
    const events = [];
    const asleep = sleeper.read(1).then((errno) => events.push(errno));
    await sleep(10);
    watched.watch('writable', () => { events.push('ready'); watched.unwatch('writable'); });
    await sleep(50);
    events.push('waited');
    sleeper.interrupt();
    await asleep;
    console.log(JSON.stringify(events));`;
  expect(await runModule(source)).toEqual(['waited', 'ready', 'EINTR']);
});

test('a watch by timer stays out of the event loop, which would spin on a node that it calls ready', async () => {
  const file = await closing(NativeFile.open(scratchPipe(), 'write'));
  const listener = vi.fn();
  vi.useFakeTimers({ toFake: ['setInterval'] });
  onTestFinished(() => vi.useRealTimers());
  file.watch('writable', listener, true);
  await sleep(20);
  vi.advanceTimersByTime(1000);
  file.unwatch('writable');
  expect(listener).toHaveBeenCalledTimes(250);
});

test('a descriptor that the event loop cannot watch is sampled', async () => {
  const file = await closing(NativeFile.open(scratchFile('x'), 'read'));
  expect(await new Promise((resolve) => file.watch('readable', resolve))).toBe(false);
});

test.each([
  ['asleep in a call', "await (await NativeFile.open(path, 'blocking')).read(1);"],
  [
    'in a storm of events',
    "(await NativeFile.open(path, 'write')).watch('writable', () => {}); await sleep(60_000);",
  ],
  [
    'opening and mapping',
    "for (;;) { const f = await NativeFile.open('package.json', 'read'); (await f.mmap(0, 9)).lend(0, 9); await f.close(); }",
  ],
])('a worker can be terminated, and the process can exit, while %s', async (_, work) => {
  const body = `(async () => { ${NATIVE}
    const path = ${JSON.stringify(scratchPipe())};
    (await import('node:worker_threads')).parentPort.postMessage(sys().frameSignal);
    ${work} })()`;
  const source = `
    import { once } from 'node:events';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { Worker } from 'node:worker_threads';
    for (let round = 0; round < 12; round++) {
      const worker = new Worker(${JSON.stringify(body)}, { eval: true });
      await once(worker, 'message');
      await sleep(round * 2);
      if (round < 11) await worker.terminate();
    }
    console.log(true);
    process.exit();`;
  expect(await runModule(source)).toBe(true);
});
