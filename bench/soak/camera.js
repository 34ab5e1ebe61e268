import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { open } from 'meteorcap';
import { reloadVivid } from '../../test/kernel/vivid.js';

const GEOMETRY = { columns: 320, rows: 180, oformat: 'gray', frames: 4 };

/** Makes vivid offer this many capture nodes, and no others. */
export const loadCameras = (count) =>
  reloadVivid(`n_devs=${count}`, `node_types=${new Array(count).fill('0x1')}`);

/** One of vivid's webcams, at its smallest size. */
export async function openCamera(path = '/dev/video0', fps = 60) {
  const device = await open(path);
  await device.setGeometry(GEOMETRY, { exact: true });
  await device.setFps(fps);
  return device;
}

/** Whether a frame is whole and shows the test pattern, whose first bar is bright and whose last is black. */
export function showsBars({ data }) {
  const { columns, rows } = GEOMETRY;
  return data.length === columns * rows && data.at(-columns + 4) > 128 && data.at(-4) < 32;
}

export async function repeat(times, work) {
  for (let round = 0; round < times; round++) await work(round);
}

/** Starts a worker on /dev/video0, and terminates it in mid-capture, at a moment that `round` varies. */
export async function terminateWorker(round) {
  const worker = new Worker(new URL('victim.js', import.meta.url));
  await once(worker, 'message');
  await sleep(round % 20);
  await worker.terminate();
}
