// A user's program, run under a layer. It prints what it has seen as lines of JSON, and its argument names the scene.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { listDevices, open } from 'meteorcap';
import { cameraCount } from '../camera-count.js';

const SMALL = { width: 320, height: 240, format: 'yuyv422' };
const WAIT = { timeout: 60_000 };
const say = (value) => console.log(JSON.stringify(value));
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const codeOf = (promise) =>
  promise.then(
    () => 'no error',
    ({ code }) => code,
  );

const listedErrors = async () => (await listDevices()).flatMap(({ error }) => error?.message ?? []);
const startWorker = (job) => new Worker(new URL(import.meta.url), { workerData: job });
const answerOf = async (job) => (await once(startWorker(job), 'message'))[0];

async function startCapture() {
  const camera = await open();
  await camera.setMode(SMALL);
  const frames = camera.frames({ ...WAIT, queue: 1 });
  await frames.next();
  return { camera, frames };
}

/** Three sizes in a row, and then frames that are retained and released out of turn. */
async function captures() {
  const camera = await open();
  for (const mode of [SMALL, { width: 640, height: 480, format: 'mjpeg' }, { ...SMALL, format: 'mjpeg' }]) {
    await camera.setMode(mode, { exact: true });
    const [sizes, counts] = [new Set(), []];
    for await (const frame of camera.frames({ ...WAIT, count: 6, format: 'gray' })) {
      sizes.add(`${frame.width}x${frame.height}`);
      counts.push(cameraCount(frame));
    }
    say({ sizes: [...sizes], counts });
  }
  await camera.setMode(SMALL);
  const [held, counts] = [[], []];
  for await (const frame of camera.captureFrames({ ...WAIT, count: 20, hiwat: 7 })) {
    counts.push(cameraCount(frame));
    // Long enough for the camera to go round all its buffers.
    if (counts.length === 2) block(700);
    if (counts.length % 4 === 1) held.push([frame.retain(), counts.at(-1)]);
    if (counts.length % 8 === 0) held.pop()[0].release();
    if (counts.length === 19) say({ counts, kept: held.map(([each, count]) => cameraCount(each) === count) });
  }
  await camera.close();
}

const SCENES = {
  // The capture still runs when there is nothing more to do.
  async return() {
    await captures();
    await startCapture();
  },
  async exit() {
    await startCapture();
    process.exit();
  },
  async terminate() {
    const worker = startWorker('capture');
    await once(worker, 'message');
    await worker.terminate();
    await (await startCapture()).camera.close();
  },
  async overlap() {
    const { camera, frames } = await startCapture();
    const listing = Promise.all([answerOf('list'), answerOf('list')]).finally(() => frames.return());
    const counts = [];
    for await (const frame of frames) counts.push(cameraCount(frame));
    say({ counts, drivers: (await listing).flat() });
    await camera.close();
  },
  // Only the unbundled build tells of its requests, and so lets the event loop be blocked right after one.
  async dawdle() {
    const { ioctlListeners } = await import('../../../build/lib/drivers/ioctl-log.js');
    const camera = await (await import('../../../build/lib/index.js')).open();
    await camera.setMode(SMALL);
    for (const request of ['VIDIOC_REQBUFS', 'VIDIOC_QUERYBUF']) {
      const counts = [];
      ioctlListeners.add(function dawdle(entry) {
        if (entry.request === request && ioctlListeners.delete(dawdle)) block(7000);
      });
      for await (const frame of camera.captureFrames({ ...WAIT, count: 6 })) counts.push(cameraCount(frame));
      say({ counts, blocked: ioctlListeners.size === 0 });
    }
    await camera.close();
  },
  // Each pause outlasts a round of the buffers, and ends at another point of it.
  async pauses() {
    const camera = await open();
    await camera.setMode(SMALL);
    const counts = [];
    for await (const frame of camera.captureFrames({ ...WAIT, count: 240 }))
      if (counts.push(cameraCount(frame)) % 4 === 0) block(700 + 2 * counts.length);
    say(counts);
    await camera.close();
  },
  async damage() {
    const camera = await open();
    await camera.setMode(SMALL);
    const counts = [];
    for await (const frame of camera.captureFrames(WAIT)) {
      if (counts.push(cameraCount(frame)) === 1) say('capturing');
      // The numbers that are missing are the damaged frames.
      if (counts.length > 30 && counts.at(-20) - counts[0] >= counts.length - 12) break;
    }
    say(counts);
    await camera.close();
  },
  async unplug() {
    const { camera, frames } = await startCapture();
    say('capturing');
    const loop = async () => {
      for await (const _ of frames);
    };
    say([await codeOf(loop()), await codeOf(camera.listModes()), await codeOf(camera.read())]);
    await camera.close();
    await once(process.stdin.resume(), 'end');
    const errors = await listedErrors();
    say(errors);
    // A new thread has not seen which cameras the layer started with.
    if (errors.length > 0) say(await answerOf('errors'));
  },
};

const JOBS = {
  async capture() {
    const { frames } = await startCapture();
    parentPort.postMessage('capturing');
    for await (const _ of frames);
  },
  async list() {
    const drivers = [];
    for (let turn = 0; turn < 10; turn++) drivers.push(...(await listDevices()).map(({ driver }) => driver));
    parentPort.postMessage(drivers);
  },
  errors: async () => parentPort.postMessage(await listedErrors()),
};

await (isMainThread ? SCENES[process.argv[2]] : JOBS[workerData])();
