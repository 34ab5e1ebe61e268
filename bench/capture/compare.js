// Runs in the guest. The contenders take turns, and each is judged by its median.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const ROUNDS = 3;
/** Ten seconds. V8 optimises a function that runs once a frame only after some three thousand frames. */
const FRAMES = 600;
const WARM_UP_WINDOWS = 6;
/** One collection, or one busy moment of the host, moves a single window by a quarter. */
const WARM_WINDOWS = 4;
const PEER_TARGET = 1 / 3;
const SIZE_TARGET = 1.5;

const v4l2Ctl = (...args) => execFileSync('v4l2-ctl', args);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const list = (values) => values.map((value) => value.toFixed(2)).join(', ');

/** The cost in each window of frames. */
function library(name, columns, rows, windows) {
  const script = fileURLToPath(new URL('contender.js', import.meta.url));
  const args = [script, name, process.argv[2], columns, rows, windows, FRAMES].map(String);
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })).costs;
}

async function referenceTool() {
  const child = spawn('v4l2-ctl', ['--stream-mmap'], { stdio: 'ignore' });
  const cpu = () => Number.parseInt(readFileSync(`/proc/${child.pid}/schedstat`, 'utf8'), 10) / 1e6;
  await sleep(2000);
  const before = cpu();
  await sleep((FRAMES / 60) * 1000);
  const spent = cpu() - before;
  child.kill();
  await once(child, 'exit');
  return spent / FRAMES;
}

// Only the HDMI input keeps 60 frames a second at any size. Drawing a strip keeps the driver itself cheap.
function onHdmi(columns, rows) {
  v4l2Ctl('--set-input', '3', '--set-ctrl', 'fill_percentage_of_frame=2');
  const result = library('meteorcap', columns, rows, 2)[1];
  v4l2Ctl('--set-input', '0', '--set-ctrl', 'fill_percentage_of_frame=100');
  return result;
}

const samples = new Map();
const record = (name, value) => samples.set(name, [...(samples.get(name) ?? []), value]);
for (let round = 0; round < ROUNDS; round++) {
  v4l2Ctl('--set-fmt-video', 'width=320,height=180,pixelformat=YUYV', '--set-parm', '60');
  for (const name of ['meteorcap', 'v4l2-camera-ts', 'bare loop']) {
    const costs = library(name, 320, 180, WARM_UP_WINDOWS + WARM_WINDOWS);
    console.log(`Round ${round + 1}, ${name}, each ${FRAMES} frames: ${list(costs)}`);
    record(name, mean(costs.slice(WARM_UP_WINDOWS)));
    record(`${name}, early`, costs[1]);
  }
  // Node's timers are warm sooner.
  record('idle timer', mean(library('idle timer', 320, 180, 5).slice(3)));
  record('v4l2-ctl', await referenceTool());
  record('HDMI 320x180, early', onHdmi(320, 180));
  record('HDMI 1920x1080, early', onHdmi(1920, 1080));
  record('HDMI 3840x2160, early', onHdmi(3840, 2160));
}
for (const [name, values] of samples) {
  console.log(`${name.padEnd(24)} ${median(values).toFixed(2)} ms of CPU a frame (${list(values)})`);
}

function compare(ours, theirs, target) {
  const ratio = median(samples.get(ours)) / median(samples.get(theirs));
  console.log(`${ours} / ${theirs}: ${ratio.toFixed(2)}${target ? ` (target ${target.toFixed(2)})` : ''}`);
  if (ratio > target) process.exitCode = 1;
}
compare('meteorcap', 'v4l2-camera-ts', PEER_TARGET);
compare('meteorcap, early', 'v4l2-camera-ts, early');
compare('bare loop', 'v4l2-camera-ts');
compare('HDMI 1920x1080, early', 'HDMI 320x180, early', SIZE_TARGET);
compare('HDMI 3840x2160, early', 'HDMI 320x180, early', SIZE_TARGET);

// What it costs to wake Node and to issue the ioctls. It differs much from one host to the next.
const [timer, ioctls, peer] = ['idle timer', 'v4l2-ctl', 'v4l2-camera-ts'].map((name) =>
  median(samples.get(name)),
);
console.log(`floor, (idle timer + v4l2-ctl) / v4l2-camera-ts: ${((timer + ioctls) / peer).toFixed(2)}`);
