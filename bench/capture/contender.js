// Prints the milliseconds of CPU, over all threads, that one library spends on a frame, in each window of frames.
import { createRequire } from 'node:module';

const [name, peer, columns, rows, windows, count] = process.argv.slice(2).map((word) => Number(word) || word);
const DEVICE = '/dev/video0';

let seen = 0;
let start = process.cpuUsage();
let checksum = 0;
const costs = [];

/** Every contender reads one byte of each frame, so that none can skip handing it over. */
function take(data) {
  checksum ^= data[data.length - 1];
  if (++seen % count > 0) return true;
  const { user, system } = process.cpuUsage(start);
  start = process.cpuUsage();
  if (costs.push((user + system) / 1000 / count) < windows) return true;
  console.log(JSON.stringify({ costs, checksum }));
  return false;
}

if (name === 'meteorcap') {
  const { open } = await import('meteorcap');
  const device = await open(DEVICE);
  await device.setGeometry({ columns, rows, oformat: 'yuyv422' }, { exact: true });
  await device.setFps(60);
  for await (const frame of device.captureFrames()) if (!take(frame.data)) break;
  await device.close();
} else if (name === 'bare loop') {
  const { bareFrames } = await import('./bare-loop.js');
  for await (const data of await bareFrames(DEVICE)) if (!take(data)) break;
} else if (name === 'idle timer') {
  const data = Buffer.alloc(1);
  const timer = setInterval(() => take(data) || clearInterval(timer), 1000 / 60);
} else {
  const { Camera } = createRequire(`${peer}/`)(name);
  const camera = new Camera();
  camera.open(DEVICE);
  camera.setFormat({
    width: columns,
    height: rows,
    pixelFormatStr: 'YUYV',
    fps: { numerator: 1, denominator: 60 },
  });
  camera.start();
  while (take(await camera.getNextFrame()));
  camera.stop();
  camera.close();
}
