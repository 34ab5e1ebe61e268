// Opens, captures and closes, again and again, in each capture mode and by each way out of the loop.

import { reloadVivid } from '../../test/kernel/vivid.js';
import { openCamera, repeat, showsBars } from './camera.js';
import { addressSpace } from './gauges.js';
import { atMost, exactly, expectFlat } from './verdict.js';

const CYCLES = 2000;

const CAPTURES = [
  async (device) => showsBars(await device.read()),
  async (device) => showsBars(await device.captureSingle()),
  async (device) => showsBars(await (await device.captureContinuous()).latest()),
  async (device) => showsBars((await device.captureFrames().next()).value.retain()),
  async (device) => {
    for await (const frame of device.captureFrames()) return showsBars(frame);
  },
];

let good = 0;
let peak = 0;

async function cycle(round) {
  const device = await openCamera();
  if (await CAPTURES[round % CAPTURES.length](device)) good++;
  await device.close();
  peak = Math.max(peak, addressSpace());
}

reloadVivid();
await repeat(300, cycle);
await expectFlat(async () => {
  const start = addressSpace();
  good = peak = 0;
  await repeat(CYCLES, cycle);
  exactly('cycles with a good picture', good, CYCLES);
  // Nothing calls the collector meanwhile, and stopped buffers keep their addresses until it runs.
  atMost('peak growth of address space, MiB', peak - start, 96);
});
