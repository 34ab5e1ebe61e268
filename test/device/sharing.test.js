import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { createGzip, gunzipSync } from 'node:zlib';
import { Frame, record } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { times } from '../pixel/pictures.js';
import { withCode } from '../support/frames.js';
import { during, stepped } from '../support/mock.js';
import { scratchFolder } from '../support/scratch.js';

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function numbersOf(frames, after = () => {}) {
  const numbers = [];
  for await (const frame of frames) await after(numbers.push(readFrameNumber(frame)));
  return numbers;
}

/** Each gives a `write`, and a `read` that is called only after the device has been closed. */
const ROUTES = {
  'a file stream': () => {
    const file = join(scratchFolder(), 'out');
    const out = createWriteStream(file);
    out.cork();
    return {
      write: (data) => out.write(data),
      read: () => once(out.end(), 'close').then(() => readFileSync(file)),
    };
  },
  'a socket': async () => {
    const server = createServer({ pauseOnConnect: true }).listen(join(scratchFolder(), 'socket'));
    onTestFinished(() => server.close());
    const out = connect(server.address());
    const [reader] = await once(server, 'connection');
    return { write: (data) => out.write(data), read: () => out.end() && buffer(reader) };
  },
  "a child's stdin": () => {
    const { stdin, stdout } = spawn('cat');
    return { write: (data) => stdin.write(data), read: () => stdin.end() && buffer(stdout) };
  },
  gzip: () => {
    const gzip = createGzip();
    return { write: (data) => gzip.write(data), read: () => buffer(gzip.end()).then(gunzipSync) };
  },
  CompressionStream: () => {
    const { readable, writable } = new CompressionStream('gzip');
    const writer = writable.getWriter();
    return {
      write: (data) => writer.write(data),
      read: () => writer.close() && buffer(readable).then(gunzipSync),
    };
  },
  'Readable.from': () => {
    const queue = new PassThrough({ objectMode: true });
    const readable = Readable.from(queue);
    return { write: (data) => queue.write(data), read: () => queue.end() && buffer(readable) };
  },
  'a worker': () => {
    const source = `const { parentPort } = require('node:worker_threads'), parts = [];
      parentPort.on('message', (data) => (data ? parts.push(data) : parentPort.postMessage(Buffer.concat(parts))));`;
    const worker = new Worker(source, { eval: true });
    onTestFinished(() => worker.terminate());
    return {
      write: (data) => worker.postMessage(data, [data.buffer]),
      read: () => worker.postMessage(0) ?? once(worker, 'message').then(([all]) => all),
    };
  },
};

test.each(Object.keys(ROUTES))('frames go unharmed through %s with a slow reader', async (name) => {
  const { card, device } = await stepped();
  const { write, read } = await ROUTES[name]();
  const sent = [];
  const loop = async () => {
    for await (const { data } of device.frames({ count: 30 })) {
      sent.push(Buffer.from(data));
      write(data);
    }
  };
  await during(card, 30, loop());
  await device.close();
  expect([sent.length, digest(await read())]).toEqual([30, digest(Buffer.concat(sent))]);
});

describe('sharing', () => {
  test('a recorder loses nothing beside a slow preview and a still, and the preview is never behind', async () => {
    const { card, device } = await stepped();
    const file = join(scratchFolder(), 'a.raw');
    const recording = record(device, file, { frames: 60 });
    await expect.poll(() => card.state.capturing).toBe(true);
    const preview = device.frames({ queue: 1 });
    const [first, still] = [preview.next(), device.read()];
    const ages = [];
    // 15 frames are 500 ms.
    for (let passed = 15; passed <= 60; passed += 15) {
      await during(card, 15, first);
      ages.push(passed - 1 - readFrameNumber((await preview.next()).value));
    }
    expect([ages, readFrameNumber(await still)]).toEqual([[0, 0, 0, 0], 0]);
    expect(await recording).toMatchObject({ frames: 60, dropped: 0 });
    expect(card.state.capturing).toBe(true);
    await preview.return();
    expect(card.state).toMatchObject({ capturing: false, mappings: 0 });
  });

  test('a full queue drops its oldest, a consumer that throws disturbs nobody, and counts add up', async () => {
    const { card, device } = await stepped();
    const slow = device.frames({ queue: 3 });
    const thrower = numbersOf(device.frames(), () => Promise.reject(new Error('mine'))).catch(
      ({ message }) => message,
    );
    const [first, quick] = [slow.next(), numbersOf(device.frames({ count: 20 }))];
    await during(card, 25, first);
    expect([await thrower, await quick]).toEqual(['mine', times(20, (number) => number)]);
    for (const number of [22, 23, 24]) expect(readFrameNumber((await slow.next()).value)).toBe(number);
    await slow.return();
    expect(await device.getCounts()).toMatchObject({
      framesCaptured: 23,
      framesDropped: 2,
      framesSkipped: 0,
    });
  });

  test('with a format, no frame is copied, and none that is dropped is converted', async () => {
    const { card, device } = await stepped();
    const [clone, peek] = ['clone', 'peek'].map((name) => vi.spyOn(Frame.prototype, name));
    onTestFinished(() => vi.restoreAllMocks());
    const frames = device.frames({ format: 'gray', queue: 1 });
    await during(card, 20, frames.next());
    await frames.next();
    await frames.return();
    expect([clone.mock.calls.length, peek.mock.calls.length]).toEqual([0, 2]);
  });

  test('with two buffers, an idle loop costs another no frame', async () => {
    const { card, device } = await stepped({ maxBuffers: 2 });
    const idle = device.frames();
    const [first, numbers] = [idle.next(), numbersOf(device.frames({ count: 20 }))];
    for (let round = 0; round < 20; round++) await card.step(2, { blocked: true });
    await first;
    await idle.return();
    expect(await numbers).toEqual(times(20, (number) => number));
  });

  test('a paused stream of an encoder card does not starve one that joins later', async () => {
    const { card, device } = await stepped({ like: 'ivtv' }, null);
    const paused = device.createReadStream();
    paused.read(0);
    await card.step(60);
    expect(await during(card, 30, device.createReadStream({ count: 30 }).toArray())).toHaveLength(30);
    await paused.stop();
  });

  test('fps and skip choose frames by their times', async () => {
    const { card, device } = await stepped();
    await device.setFps(30);
    expect(await during(card, 14, numbersOf(device.frames({ fps: 12, skip: 1, count: 5 })))).toEqual([
      1, 4, 6, 9, 11,
    ]);
  });

  test("meteor's tier and the everyday tier refuse each other", async () => {
    const { card, device } = await stepped();
    for (const [first, second] of [
      ['frames', 'captureFrames'],
      ['captureFrames', 'frames'],
    ]) {
      const running = device[first]();
      await during(card, 1, running.next());
      await expect(device[second]().next()).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
      await running.return();
    }
  });

  test('a timeout or an abort ends one consumer alone', async () => {
    const { card, device } = await stepped();
    const patient = numbersOf(device.frames({ timeout: 0, count: 1 }));
    await expect(device.frames({ timeout: 20 }).next()).rejects.toEqual(withCode('ERR_TIMEOUT'));
    await expect(device.frames({ signal: AbortSignal.timeout(20) }).next()).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await sleep(1);
    expect(await during(card, 1, patient)).toEqual([0]);
  });

  test.each([{ queue: 0 }, { format: 'mjpg' }, { fps: 0 }, { width: -1 }, { timeout: -1 }, { count: 0.5 }])(
    '%j throws at once',
    async (options) => {
      const { device } = await stepped();
      expect(() => device.frames(options)).toThrow(RangeError);
    },
  );
});
