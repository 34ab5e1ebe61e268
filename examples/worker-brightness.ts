// Moves ten frames to a worker thread, which measures their brightness.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { convertAsync, createFrame, type FrameInit, open } from 'meteorcap';

async function capture(path: string): Promise<void> {
  const device = await open(path);
  const worker = new Worker(new URL(import.meta.url));
  try {
    for await (const frame of device.captureFrames({ count: 10 })) {
      // A clone owns its whole ArrayBuffer, so it moves to the worker without another copy.
      const { data, planes, width, height, format, colorSpace, field } = frame.clone();
      const init: FrameInit = { data, planes, width, height, format, colorSpace, field };
      worker.postMessage(init, [data.buffer as ArrayBuffer]);
      // Waiting for the answer makes a slow worker stall the ring, where a queue of messages would grow.
      const [brightness] = await once(worker, 'message');
      console.log(`Frame ${frame.sequence}: mean brightness ${brightness.toFixed(1)}`);
    }
  } finally {
    await Promise.all([device.close(), worker.terminate()]);
  }
}

async function measure(init: FrameInit): Promise<void> {
  const { data } = await convertAsync(createFrame(init), 'gray');
  parentPort?.postMessage(data.reduce((sum, level) => sum + level, 0) / data.length);
}

if (isMainThread) await capture(process.argv[2] ?? 'mock:v4l2');
else parentPort?.on('message', measure);
