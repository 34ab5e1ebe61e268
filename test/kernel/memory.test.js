import { chmodSync, chownSync, closeSync, openSync, readSync } from 'node:fs';
import { open } from 'meteorcap';
import { expect, test } from 'vitest';
import { openOn } from '../contract/rig.js';
import { runModule } from '../support/child.js';
import { nextFrame } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { mappingsOfDevice, openDeviceFiles, reloadVivid, VIDEO, v4l2Ctl, vividRig } from './vivid.js';

const OPEN = `
  const { open } = await import('meteorcap');
  const device = await open('${VIDEO}');
  await device.setGeometry({ columns: 320, rows: 180, oformat: 'rgb24' });
  await device.setFps(60);`;

test.each(['multiplanar=1', 'multiplanar=2'])(
  "with %s, a frame is the driver's own memory, and close unmaps it",
  async (option) => {
    const device = await openOn(vividRig(option));
    const frame = (await nextFrame(device.captureFrames())).retain();
    const marker = Buffer.from('written through the frame');
    frame.data.set(marker);
    const memory = openSync('/proc/self/mem');
    const heads = mappingsOfDevice().map((line) => {
      const head = Buffer.alloc(marker.length);
      readSync(memory, head, 0, head.length, BigInt(`0x${line.split('-')[0]}`));
      return head;
    });
    closeSync(memory);
    expect([heads.length, heads.filter((head) => head.equals(marker)).length]).toEqual([6, 1]);
    await device.close();
    expect([...mappingsOfDevice(), ...openDeviceFiles()]).toEqual([]);
  },
);

test('zlib may go on reading a frame on another thread after the device is closed', async () => {
  reloadVivid();
  v4l2Ctl('--set-ctrl', 'test_pattern=21');
  const source = `
    import { promisify } from 'node:util';
    import { deflate } from 'node:zlib';
    ${OPEN}
    await device.setGeometry({ columns: 640, rows: 480 });
    const jobs = [];
    for (let round = 0; round < 4; round++) {
      for await (const frame of device.captureFrames({ count: 2 })) jobs.push(promisify(deflate)(frame.data, { level: 9 }));
      gc();
    }
    await device.close();
    gc();
    console.log((await Promise.all(jobs)).length);`;
  expect(await runModule(source, { flags: ['--expose-gc'] })).toBe(8);
});

test('an alias made by transfer() never shows a later picture', async () => {
  reloadVivid();
  const source = `${OPEN}
    let alias;
    let frames = 0;
    for await (const frame of device.captureFrames({ count: 30 })) {
      alias ??= new Uint8Array(frame.data.buffer.transfer());
      frames++;
      if (frames === 30) console.log(JSON.stringify([alias.length, alias.some(Boolean), frame.data.some(Boolean)]));
    }
    await device.close();`;
  const flags = ArrayBuffer.prototype.transfer ? [] : ['--harmony-rab-gsab-transfer'];
  expect(await runModule(source, { flags })).toEqual([320 * 180 * 3, false, true]);
});

test('where the runtime refuses external buffers, frames are copies and zeroCopy is false', async () => {
  reloadVivid();
  const source = `
    const { dlopen } = process;
    process.dlopen = (module, ...rest) => { dlopen(module, ...rest); module.exports.view = () => undefined; };
    ${OPEN}
    const frame = await device.captureSingle();
    const { data } = frame;
    const white = data[(178 * 320 + 20) * 3];
    await device.close();
    console.log(JSON.stringify([device.info.zeroCopy, white, data.length]));`;
  expect(await runModule(source)).toEqual([false, 191, 0]);
});

test('a worker captures, and terminating it in mid-capture frees the device', async () => {
  reloadVivid();
  const body = `(async () => { ${OPEN}
    const { parentPort } = await import('node:worker_threads');
    for await (const frame of device.captureFrames()) parentPort.postMessage(frame.data.length); })()`;
  const source = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const lengths = [];
    for (let round = 0; round < 3; round++) {
      const worker = new Worker(${JSON.stringify(body)}, { eval: true });
      lengths.push(...(await once(worker, 'message')));
      await worker.terminate();
    }
    console.log(JSON.stringify(lengths));`;
  expect(await runModule(source)).toEqual(new Array(3).fill(320 * 180 * 3));
});

test.each([
  [
    'exits in mid-capture',
    'for await (const frame of device.captureFrames()) { console.log(frame.data.length); process.exit(); }',
  ],
  ['leaves a capture running', 'console.log((await device.captureFrames().next()).value.data.length);'],
])('a process that %s ends cleanly', async (_, body) => {
  reloadVivid();
  expect(await runModule(OPEN + body)).toBe(320 * 180 * 3);
  expect((await (await closing(open(VIDEO))).read()).width).toBe(320);
});

test('a user who may not open the node learns which group to join', async () => {
  reloadVivid();
  chownSync(VIDEO, 0, 44);
  chmodSync(VIDEO, 0o660);
  const source = `
    import { listDevices, open } from 'meteorcap';
    await listDevices();
    process.setgroups([]);
    process.setgid(65534);
    process.setuid(65534);
    await open('${VIDEO}').catch(({ code, errno, message }) => console.log(JSON.stringify({ code, errno, message })));`;
  expect(await runModule(source)).toEqual({
    code: 'ERR_PERMISSION',
    errno: 'EACCES',
    message: expect.stringMatching(/group "video".*usermod -aG video/),
  });
});
