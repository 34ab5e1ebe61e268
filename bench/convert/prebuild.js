// This machine's prebuild, which Clang compiles, beside the build from source, in one thread and on the same buffers.
import { execFileSync } from 'node:child_process';
import { randomFillSync } from 'node:crypto';
import { createRequire } from 'node:module';
import { adjustLevels, convert, createFrame, measureBrightness, smooth, toTensor } from 'meteorcap';
import { local, median, ratioOf, table, verdict } from '../tools.js';
import { takeTurns } from './race.js';

const [width, height] = [1920, 1080];
const ROUNDS = 40;
const LIMIT = 1.1;

/** Between them, these run every kernel. */
function everyJob() {
  const [data, into] = [0, 1].map(() => randomFillSync(Buffer.alloc(width * height * 4)));
  const frameIn = (format) => createFrame({ data, width, height, format });
  const jobs = {};
  const add = (from, to, size) => {
    const frame = frameIn(from);
    jobs[`${from} to ${size ? `${size.width} wide ` : ''}${to}`] = () =>
      convert(frame, to, { into, ...size });
  };
  for (const to of ['rgba', 'rgb24', 'gray', 'yuv420p', 'nv12', 'yuv422p']) add('yuyv422', to);
  for (const from of ['nv12', 'yuv420p', 'rgb555le', 'yuv444p', 'p010le']) add(from, 'rgba');
  for (const from of ['bgr0', 'bayer_bggr8', 'bayer_bggr10le', 'bayer_bggr10_mipi']) add(from, 'rgb24');
  for (const from of ['nv12', 'bgr0', 'rgb24', 'yuv444p']) add(from, 'yuv420p');
  add('gray10le', 'gray16le');
  for (const to of ['rgb24', 'yuv420p']) add('yuyv422', to, { width: 640 });
  const [yuyv, gray, rgb] = ['yuyv422', 'gray', 'rgb24'].map(frameIn);
  const floats = new Float32Array(into.buffer);
  for (const layout of ['chw', 'hwc'])
    jobs[`toTensor, ${layout}`] = () => toTensor(yuyv, { width: 640, height: 640, layout, into: floats });
  for (const frame of [gray, rgb]) {
    jobs[`smooth, ${frame.format}`] = () => smooth(frame, 31, { into });
    jobs[`adjustLevels, ${frame.format}`] = () => adjustLevels(frame, { gain: 4, into });
    jobs[`measureBrightness, ${frame.format}`] = () => measureBrightness(frame);
  }
  return jobs;
}

/** Each job's name, its time with each of two sets of kernels in the addon's place, and the ratio. */
async function compare(addon, sets, rounds) {
  const [loaded, rows] = [addon.pixel, []];
  for (const [name, job] of Object.entries(everyJob())) {
    const on = (pixel) => () => {
      addon.pixel = pixel;
      return job();
    };
    const [first, second] = await takeTurns(sets.map(on), rounds);
    rows.push([name, median(first), median(second), ratioOf(first, second)]);
  }
  addon.pixel = loaded;
  return rows;
}

export async function timePrebuild() {
  execFileSync(process.execPath, [local('../scripts/prebuild/run.js'), '--for-pack'], { stdio: 'ignore' });
  const require = createRequire(import.meta.url);
  const addon = require('node-gyp-build')(local('..'));
  const paths = [`prebuilds/linux-${process.arch}/meteorcap.glibc.node`, 'build/Release/meteorcap.node'];
  const builds = paths.map((path) => require(`../../${path}`).pixel);
  const rows = (await compare(addon, builds, ROUNDS)).map((row) => [
    ...row,
    `${LIMIT}: ${verdict(row[3] <= LIMIT)}`,
  ]);
  table('The prebuild at 1080p, in ms', ['Work', 'Prebuild', 'From source', 'Ratio', 'Limit'], rows);
}

/** What a system with no addon gets, beside what this one does. */
export async function timeWasm() {
  const { loadWasm } = await import('../../build/lib/pixel/wasm.js');
  const addon = createRequire(import.meta.url)('node-gyp-build')(local('..'));
  const sets = [loadWasm(), addon.pixel];
  const rows = await compare(addon, sets, 7);
  table('WebAssembly at 1080p, in ms', ['Work', 'WebAssembly', 'Addon', 'Ratio'], rows);
}
