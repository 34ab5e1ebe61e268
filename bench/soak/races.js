// Keeps the threads of several devices busy at once, for ThreadSanitizer, which ends the process at a race.
import { convertAsync } from 'meteorcap';
import { loadCameras, openCamera, repeat, showsBars, terminateWorker } from './camera.js';
import { exactly } from './verdict.js';

const CAMERAS = 4;
const CYCLES = 25;
const FRAMES = 4;

let good = 0;

async function cycle(path) {
  const device = await openCamera(path);
  const jobs = [];
  for await (const frame of device.captureFrames({ count: FRAMES, timeout: 60_000 })) {
    if (showsBars(frame)) good++;
    jobs.push(convertAsync(frame, 'rgba'), device.controls.get('hue'));
  }
  // These are still under way when the close comes.
  const late = Promise.allSettled([device.read(), device.listFormats()]);
  await Promise.all([...jobs, late, device.close()]);
}

loadCameras(CAMERAS + 1);
await Promise.all([
  repeat(5, terminateWorker),
  ...Array.from({ length: CAMERAS }, (_, index) => repeat(CYCLES, () => cycle(`/dev/video${index + 1}`))),
]);
exactly('good frames', good, CAMERAS * CYCLES * FRAMES);
