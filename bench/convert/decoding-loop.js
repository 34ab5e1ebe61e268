// One side of cores.js: prints the frames a second, and the ms of CPU and of delay for each, of a loop over a camera.
import { convertAsync, open } from 'meteorcap';
import { median } from '../tools.js';

const [path, how] = process.argv.slice(2);
const [WARM_UP_MS, MEASURED_MS] = [1000, 4000];

async function* oneAtATime(camera) {
  for await (const frame of camera.frames()) yield await convertAsync(frame, 'rgb24');
}

const camera = await open(path);
const delays = [];
const opened = performance.now();
let start;
for await (const frame of how === 'serial' ? oneAtATime(camera) : camera.frames({ format: 'rgb24' })) {
  const now = performance.now();
  if (start) delays.push(Number(process.hrtime.bigint()) / 1e6 - frame.timestamp / 1000);
  else if (now - opened > WARM_UP_MS) start = { now, cpu: process.cpuUsage() };
  if (start && now - start.now > MEASURED_MS) break;
}
const { user, system } = process.cpuUsage(start.cpu);
const fps = (1000 * delays.length) / (performance.now() - start.now);
const megabytes = process.resourceUsage().maxRSS / 1000;
console.log(JSON.stringify([fps, (user + system) / 1000 / delays.length, median(delays), megabytes]));
await camera.close();
