// Prints the milliseconds of CPU, over all threads, that one contender spends on each frame after the first few.
//   contender.js NAME DEVICE SKIPPED MEASURED PEER_FOLDER
import { createRequire } from 'node:module';

const [name, path, skipped, measured, peer] = process.argv.slice(2).map((word) => Number(word) || word);
const [width, height] = process.env.FAKE_SIZE.split('x').map(Number);
const fps = Number(process.env.FAKE_FPS);

let seen = 0;
let start;

/** Every contender reads one byte of each frame, so that none can skip handing it over. False once it is done. */
function take(data) {
  if (data[data.length - 1] === undefined) throw new Error(`${name} gave an empty frame.`);
  if (++seen === skipped) start = process.cpuUsage();
  if (seen < skipped + measured) return true;
  const { user, system } = process.cpuUsage(start);
  console.log((user + system) / 1000 / measured);
  return false;
}

async function meteorcap(loop) {
  const library = await import('meteorcap');
  const device = await library.open(path);
  await loop(device);
  await device.close();
}

const CONTENDERS = {
  'captureFrames()': () =>
    meteorcap(async (device) => {
      for await (const frame of device.captureFrames()) if (!take(frame.data)) break;
    }),

  'captureFrames() and a copy': () =>
    meteorcap(async (device) => {
      for await (const { data } of device.captureFrames()) {
        const copy = Buffer.allocUnsafeSlow(data.length);
        data.copy(copy);
        if (!take(copy)) break;
      }
    }),

  'frames()': () =>
    meteorcap(async (device) => {
      for await (const frame of device.frames()) if (!take(frame.data)) break;
    }),

  async 'v4l2-camera-ts'() {
    const { Camera } = createRequire(`${peer}/`)(name);
    const camera = new Camera();
    camera.open(path);
    camera.setFormat({ width, height, pixelFormatStr: 'YUYV', fps: { numerator: 1, denominator: fps } });
    camera.start();
    while (take(await camera.getNextFrame()));
    camera.stop();
    camera.close();
  },

  'idle timer'() {
    const data = Buffer.alloc(1);
    const timer = setInterval(() => take(data) || clearInterval(timer), 1000 / fps);
  },
};

await CONTENDERS[name]();
