import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { runModule } from '../support/child.js';
import { NATIVE, scratchFile } from './scratch.js';

const BYTES = 4 * 2 ** 20;

/** Runs `body` with a real shared mapping of a file. */
const withMapping = (body, { mode = 'write', flags = [] } = {}) =>
  runModule(
    `${NATIVE}
    const { readFileSync } = await import('node:fs');
    const path = ${JSON.stringify(scratchFile(randomBytes(BYTES).fill(7, 0, 16)))};
    const file = await NativeFile.open(path, '${mode}');
    let mapping = await file.mmap(0, ${BYTES});
    const print = (...values) => console.log(JSON.stringify(values));
    ${body}`,
    { flags: ['--expose-gc', ...flags] },
  );

test('a loan is the memory itself, and ending it empties every view', async () => {
  const body = `
    const loan = mapping.lend(8, 4);
    const part = loan.data.subarray(1);
    loan.data[0] = 42;
    print(readFileSync(path)[8], loan.end(), loan.data.length, part.length);`;
  expect(await withMapping(body)).toEqual([42, true, 0, 0]);
});

test('loans that are made ahead show the memory as it is now, and never come back to life', async () => {
  const body = `
    const ring = [mapping, await file.mmap(0, 16), await file.mmap(0, 16)];
    const past = [];
    const seen = [];
    for (let frame = 0; frame < 30; frame++) {
      const [offset, length] = frame < 20 ? [0, 4] : [4, frame < 26 ? 4 : 8];
      mapping.write(offset, Buffer.of(frame));
      const loan = ring[frame % 3].lend(offset, length);
      seen.push(loan.data[0] === frame && loan.data.length === length && past.every((data) => data.length === 0));
      loan.end();
      past.push(loan.data);
    }
    print(...seen);`;
  expect(await withMapping(body)).toEqual(new Array(30).fill(true));
});

test("a ring's views are made together, within a bound that retiring it frees", async () => {
  const body = `
    mapping.lend(0, 1).end();
    const { view } = sys();
    let [made, live, most] = [0, [], 0];
    sys().view = (...range) => (made++, (live[live.length] = view(...range)));
    async function makingFrames(slots) {
      const ring = await Promise.all(Array.from({ length: slots }, () => file.mmap(0, ${BYTES})));
      let count = 0;
      for (let frame = 0; frame < slots * 8; frame++) {
        made = 0;
        ring[frame % slots].lend(0, ${BYTES}).end();
        if (frame >= slots * 4 && made > 0) count++;
        most = Math.max(most, live.reduce((sum, { length }) => sum + length, 0));
      }
      for (const slot of ring) slot.retire();
      return count;
    }
    await makingFrames(24);
    print(await makingFrames(8), most <= 32 * 2 ** 20, live.filter(({ length }) => length > 0).length);`;
  expect(await withMapping(body)).toEqual([4, true, 0]);
});

test('a write to a loan of read-only memory goes to a copy', async () => {
  expect(
    await withMapping('print(mapping.lend(0, 4).data.fill(1)[0], readFileSync(path)[0]);', { mode: 'read' }),
  ).toEqual([1, 7]);
});

describe.each(['write', 'read'])('after a loan and its mapping (%s) are gone', (mode) => {
  const abandon = (start) => `
    const jobs = [];
    for (let round = 0; round < 6; round++) {
      let loan = mapping.lend(0, ${BYTES});
      jobs.push(${start});
      await sleep(2);
      loan.end();
      mapping.retire();
      loan = undefined;
      mapping = await file.mmap(0, ${BYTES});
      gc();
    }
    print(...(await Promise.all(jobs)));`;

  test('sharp may read on, on another thread', async () => {
    const start = `sharp(loan.data, { raw: { width: 2048, height: 2048, channels: 1 } }).png().toBuffer().then(({ length }) => length > 0)`;
    const body = `const { default: sharp } = await import('sharp'); ${abandon(start)}`;
    expect(await withMapping(body, { mode })).toEqual(new Array(6).fill(true));
  });

  test('zlib finishes its work, with the right bytes', async () => {
    const start = `promisify(gzip)(loan.data.subarray(1)).then((packed) => gunzipSync(packed).equals(readFileSync(path).subarray(1)))`;
    const body = `const { gzip, gunzipSync } = await import('node:zlib'); const { promisify } = await import('node:util'); ${abandon(start)}`;
    expect(await withMapping(body, { mode })).toEqual(new Array(6).fill(true));
  });
});

test('an alias made by transfer() is noticed, and is blank but safe once the mapping is retired', async () => {
  const body = `
    const loan = mapping.lend(0, 16);
    const alias = new Uint8Array(loan.data.buffer.transfer());
    const before = alias[0];
    const ended = loan.end();
    mapping.retire();
    mapping = undefined;
    gc();
    await sleep(10);
    print(before, ended, alias[0], alias.fill(1)[0], readFileSync(path)[0]);`;
  const flags = ArrayBuffer.prototype.transfer ? [] : ['--harmony-rab-gsab-transfer'];
  expect(await withMapping(body, { flags })).toEqual([7, false, 0, 1, 7]);
});

test('a loan in a transfer list is copied or refused, and ends all the same', async () => {
  const body = `
    const loan = mapping.lend(0, 16);
    const { port1 } = new MessageChannel();
    try { port1.postMessage(loan.data, [loan.data.buffer]); } catch {}
    port1.close();
    print(loan.end(), loan.data.length);`;
  expect(await withMapping(body)).toEqual([true, 0]);
});

test.runIf(process.platform === 'linux')(
  'address space stays bounded over many captures, with no call to the collector',
  async () => {
    const body = `
    const size = () => Number.parseInt(/VmSize:\\s+(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) / 1024;
    const start = size();
    let peak = 0;
    for (let round = 0; round < 1500; round++) {
      mapping.lend(0, ${BYTES}).end();
      mapping.retire();
      mapping = await file.mmap(0, ${BYTES});
      // Finalizers run only as the event loop turns, which a capture's wait for its frame makes it do.
      await new Promise(setImmediate);
      peak = Math.max(peak, size() - start);
    }
    print(peak);`;
    // 6,000 MiB pass through in all. However busy the machine, V8 collects at half the limit of its heap.
    expect((await withMapping(body, { flags: ['--max-old-space-size=512'] }))[0]).toBeLessThan(1000);
  },
);

test("a mapping that starts inside a page is blanked whole, as OpenBSD's packed buffers need", async () => {
  const body = `
    const { truncateSync } = await import('node:fs');
    const packed = await file.mmap(153_600, 153_600);
    const loan = packed.lend(0, 153_600);
    const isRight = loan.data.equals(readFileSync(path).subarray(153_600, 307_200));
    const alias = new Uint8Array(loan.data.buffer.transfer());
    packed.retire();
    // As when a driver frees its buffers: a page that is still the file's would now be a bus error.
    truncateSync(path);
    print(isRight, alias.length, alias.some(Boolean));`;
  const flags = ArrayBuffer.prototype.transfer ? [] : ['--harmony-rab-gsab-transfer'];
  expect(await withMapping(body, { flags })).toEqual([true, 153_600, false]);
});
