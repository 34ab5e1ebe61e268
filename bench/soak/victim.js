// Captures for ever, as a worker or as a process, and says when the first good frame has come.
// As a process it then exits at once, from inside the loop or while a call is on the device's thread.
import { parentPort } from 'node:worker_threads';
import { openCamera, showsBars } from './camera.js';

const device = await openCamera();

async function keepThreadBusy() {
  for (let value = 0; ; value++) await device.controls.set('hue', value % 2);
}

let frames = 0;
for await (const frame of device.captureFrames({ timeout: 30_000 })) {
  if (!showsBars(frame)) throw new Error('The picture is wrong');
  if (frames++ > 0) continue;
  frame.retain();
  void keepThreadBusy();
  const delay = Number(process.argv[2]);
  if (parentPort) parentPort.postMessage('capturing');
  else if (delay === 0) process.exit(42);
  else setTimeout(() => process.exit(42), delay);
}
