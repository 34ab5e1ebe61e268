import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { outcomeOf } from '../support/child.js';
import { BARS_YUV, until } from '../support/frames.js';
import { unload } from './vivid.js';

export const LOOPBACK = '/dev/video0';
export const SIZE = { columns: 96, rows: 32 };
const FILM = `${tmpdir()}/numbered.yuyv`;
const FILM_FRAMES = 1000;
const FORMAT_FILE = '/sys/class/video4linux/video0/format';
const STATE_FILE = '/sys/class/video4linux/video0/state';

const reloader =
  (module) =>
  (...options) => {
    for (const name of ['vivid', 'v4l2loopback', 'v4l2loopback15']) unload(name);
    execFileSync('modprobe', [module, ...options]);
  };

export const reloadLoopback = reloader('v4l2loopback');
export const reloadLoopback15 = reloader('v4l2loopback15');

/** Colour bars, with the frame's number in its first two bytes and in its last two. */
function writeFilm() {
  const pairs = SIZE.columns / 2;
  const row = Array.from({ length: pairs }, (_, pair) => {
    const [y, u, v] = BARS_YUV[Math.floor((pair * 8) / pairs)];
    return [y, u, y, v];
  });
  const frames = Array.from({ length: FILM_FRAMES }, (_, number) => {
    const frame = Buffer.alloc(SIZE.columns * SIZE.rows * 2, Buffer.from(row.flat()));
    for (const at of [0, frame.length - 2]) frame.writeUInt16LE(number, at);
    return frame;
  });
  writeFileSync(FILM, Buffer.concat(frames));
}

export const numbersIn = ({ data }) => [data.readUInt16LE(0), data.readUInt16LE(data.length - 2)];

/** FFmpeg in another process. `stop` resolves to how it ended. */
export function ffmpeg(...args) {
  const child = spawn('ffmpeg', ['-v', 'error', '-nostdin', ...args]);
  const done = outcomeOf(child);
  const stop = () => {
    child.kill('SIGINT');
    return done;
  };
  return { child, done, stop };
}

/** Version 0.15 has a format before it has a picture, and a file that tells the two apart. */
const hasPicture = () =>
  existsSync(STATE_FILE)
    ? readFileSync(STATE_FILE, 'utf8').startsWith('capture')
    : readFileSync(FORMAT_FILE, 'utf8') !== '';

/** Resolves once the device has a picture. It does not open the node to find that out. */
export async function startProducer(fps = 20) {
  writeFilm();
  const size = `${SIZE.columns}x${SIZE.rows}`;
  const input = `-re -stream_loop -1 -f rawvideo -pix_fmt yuyv422 -s ${size} -framerate ${fps} -i ${FILM}`;
  const producer = ffmpeg(...input.split(' '), '-c', 'copy', '-f', 'v4l2', LOOPBACK);
  await until(() => producer.child.exitCode !== null || hasPicture());
  if (producer.child.exitCode !== null) throw new Error((await producer.done).stderr);
  return producer;
}
