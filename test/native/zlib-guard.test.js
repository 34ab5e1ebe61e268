import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';

const PRELUDE = `
  import zlib from 'node:zlib';
  import { once } from 'node:events';
  import { convert, encodeImage, open } from 'meteorcap';
  const codec = Object.getPrototypeOf(zlib.createGzip()._handle);
  const { write } = codec;
  const device = await open('mock:v4l2');
  const print = (...values) => console.log(JSON.stringify(values));`;

test('zlib is left alone until the program is given a borrowed Buffer', async () => {
  const seen = await runModule(`${PRELUDE}
    (await device.read()).data;
    for await (const frame of device.captureFrames({ count: 1, copy: true })) frame.data;
    for await (const frame of device.captureFrames({ count: 1 })) await encodeImage(convert(frame, 'rgb24'), 'ppm');
    await device.createReadStream({ count: 1 }).toArray();
    const before = codec.write === write;
    for await (const frame of device.captureFrames({ count: 1 })) frame.data;
    print(before, codec.write === write);`);
  expect(seen).toEqual([true, false]);
});

test('every codec of this Node survives the release of its input', async () => {
  const outcomes = await runModule(`${PRELUDE}
    const pairs = [['gzip', 'gunzip'], ['deflate', 'inflate'], ['brotliCompress', 'brotliDecompress'], ['zstdCompress', 'zstdDecompress']];
    const outcomes = [];
    for (const [pack, unpack] of pairs.filter(([name]) => zlib[name])) {
      const frame = await device.captureSingle();
      const copy = Buffer.from(frame.data);
      const packed = new Promise((resolve) => zlib[pack](frame.data, { chunkSize: 64 }, (_, bytes) => resolve(bytes)));
      frame.release();
      outcomes.push(zlib[unpack + 'Sync'](await packed).equals(copy));
    }
    print(...outcomes);`);
  expect(outcomes.length).toBeGreaterThanOrEqual(3);
  expect(outcomes).not.toContain(false);
});

test('on a Node whose zlib gets past the guard, there is a warning, and Buffers are not taken back', async () => {
  const seen = await runModule(`${PRELUDE}
    Object.defineProperty(codec, 'write', { get: () => write, set() {} });
    const warning = once(process, 'warning');
    const frame = await device.captureSingle();
    const { data } = frame;
    frame.release();
    print((await warning)[0].code, data.length > 0);`);
  expect(seen).toEqual(['METEORCAP_ZLIB', true]);
});

test('a worker makes no codec of its own, and those from before and after its first loan survive a release', async () => {
  const body = `(async () => {
    const zlib = require('node:zlib');
    let made = 0;
    require('node:async_hooks').createHook({ init: (_, type) => (made += type === 'ZLIB') }).enable();
    const device = await (await import('meteorcap')).open('mock:v4l2');
    const early = zlib.createGzip({ chunkSize: 64 });
    const routes = [
      [(data) => early.end(data).toArray().then(Buffer.concat), zlib.gunzipSync],
      [(data) => require('node:util').promisify(zlib.brotliCompress)(data, { chunkSize: 64 }), zlib.brotliDecompressSync],
    ];
    const outcomes = [];
    for (const [pack, unpack] of routes) {
      const frame = await device.captureSingle();
      const { data } = frame;
      if (outcomes.length === 0) outcomes.push(made);
      const [copy, packed] = [Buffer.from(data), pack(data)];
      frame.release();
      outcomes.push(data.length === 0 && unpack(await packed).equals(copy));
    }
    console.log(JSON.stringify(outcomes));
  })()`;
  const source = `import { Worker } from 'node:worker_threads';
    new Worker(${JSON.stringify(body)}, { eval: true, execArgv: [] });`;
  expect(await runModule(source)).toEqual([1, true, true]);
});
