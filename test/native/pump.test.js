import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';
import { NATIVE, scratchFile } from './scratch.js';

const BYTES = 256 * 1024;

// spawnSync blocks the event loop for as long as the card runs.
const CARD = `${NATIVE}
  const { spawn, spawnSync } = await import('node:child_process');
  const { once } = await import('node:events');
  async function attach(path, plan) {
    const file = await NativeFile.open(path, 'read');
    const source = await file.mmap(0, ${BYTES});
    const counterRequest = process.platform === 'linux' ? 0x541b : 0x4004667f;
    const reports = [];
    const pump = file.startPump(
      { source, planes: [${BYTES / 2}, ${BYTES / 2}], slots: 4, counterRequest, counterOffset: 0, quiet: 50_000, sweep: 16_000, ...plan },
      { frame: (slot, count) => reports.push({ slot, number: count - ${BYTES} }) },
    );
    const command = (frames) => [process.execPath, ['test/native/card-process.js', path, ${BYTES}, frames, pump.signal, 150]];
    const seen = () => reports.map(({ slot, number }) => [number, slot === undefined ? 'late' : [...new Set(pump.slot(slot).peek(0, pump.slot(slot).length))]]);
    return { pump, reports, command, seen };
  }`;

const card = () => JSON.stringify(scratchFile(Buffer.alloc(BYTES)));
const whole = (...numbers) => numbers.map((number) => [number, [number]]);

/** On a busy machine a copy may be late, which is a counted drop; it must never be torn. */
function expectNoneTorn(seen) {
  const copied = seen.filter(([, bytes]) => bytes !== 'late');
  expect(copied).toEqual(whole(...copied.map(([number]) => number)));
  return copied.length;
}

test('with the event loop blocked, each frame is copied whole, and a full ring shows as a gap', async () => {
  const [blocked, after] = await runModule(`${CARD}
    const { pump, reports, command, seen } = await attach(${card()});
    spawnSync(...command(10));
    await sleep(50);
    const blocked = seen();
    for (const { slot } of reports.splice(0)) if (slot !== undefined) pump.free(slot);
    spawnSync(...command(13));
    await sleep(50);
    console.log(JSON.stringify([blocked, seen()]));`);
  expect(expectNoneTorn(blocked)).toBe(4);
  expect(blocked.at(-1)[0]).toBeLessThan(10);
  // The second run of the card counts from 1 again, so only its last three frames advance the counter.
  expect(after.map(([number]) => number)).toEqual([11, 12, 13]);
  expectNoneTorn(after);
});

test('a copy that cannot beat the next frame is reported and not delivered', async () => {
  const seen = await runModule(`${CARD}
    const { command, seen } = await attach(${card()}, { quiet: 0, sweep: 0 });
    spawnSync(...command(2));
    await sleep(50);
    console.log(JSON.stringify(seen()));`);
  expect(seen).toEqual([
    [1, 'late'],
    [2, 'late'],
  ]);
});

test('two cards run at once, and each gets only its own frames', async () => {
  const [first, second] = await runModule(`${CARD}
    const cards = [await attach(${card()}), await attach(${card()})];
    await Promise.all(cards.map(({ command }, index) => once(spawn(...command(4 - index)), 'exit')));
    console.log(JSON.stringify(cards.map(({ seen }) => seen())));`);
  expect([first.map(([number]) => number), second.map(([number]) => number)]).toEqual([
    [1, 2, 3, 4],
    [1, 2, 3],
  ]);
  expect(expectNoneTorn(first) + expectNoneTorn(second)).toBeGreaterThan(3);
});

test("the program's own handlers work, whenever they were set, and a signal after the end does no harm", async () => {
  const result = await runModule(`${CARD}
    const heard = new Set();
    for (const name of ['SIGUSR2', 'SIGIO']) process.on(name, () => heard.add(name));
    const { pump, command, reports } = await attach(${card()});
    process.on('SIGURG', () => heard.add('SIGURG'));
    await sleep(300);
    spawnSync(...command(2));
    for (const name of ['SIGUSR2', 'SIGIO', 'SIGURG']) process.kill(process.pid, name);
    await sleep(100);
    pump.stop();
    spawnSync(...command(4));
    await sleep(50);
    console.log(JSON.stringify([[...heard].sort(), reports.length]));`);
  expect(result).toEqual([['SIGIO', 'SIGURG', 'SIGUSR2'], 2]);
});

test('a signal does no harm after the worker that asked for it is gone', async () => {
  const body = `(async () => { ${CARD}
    const { pump } = await attach(${card()});
    (await import('node:worker_threads')).parentPort.postMessage(pump.signal);
    await sleep(60_000); })()`;
  const source = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const worker = new Worker(${JSON.stringify(body)}, { eval: true });
    const [signal] = await once(worker, 'message');
    await worker.terminate();
    process.kill(process.pid, signal);
    setTimeout(() => console.log(true), 50);`;
  expect(await runModule(source)).toBe(true);
});
