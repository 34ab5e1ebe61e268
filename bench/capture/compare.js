// Runs in the guest. The contenders take turns, and each is judged by its median.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const ROUNDS = 3;
const WARM_UP = 600;
const FRAMES = 600;
const PEER_TARGET = 1 / 3;
const SIZE_TARGET = 1.5;

const v4l2Ctl = (...args) => execFileSync('v4l2-ctl', args);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function library(name, columns, rows) {
  const script = fileURLToPath(new URL('contender.js', import.meta.url));
  const args = [script, name, process.argv[2], columns, rows, WARM_UP, FRAMES].map(String);
  return Number.parseFloat(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

async function referenceTool() {
  v4l2Ctl('--set-fmt-video', 'width=320,height=180,pixelformat=YUYV', '--set-parm', '60');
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
  const result = library('meteorcap', columns, rows);
  v4l2Ctl('--set-input', '0', '--set-ctrl', 'fill_percentage_of_frame=100');
  return result;
}

const contenders = {
  'meteorcap 320x180': () => library('meteorcap', 320, 180),
  'v4l2-camera-ts 320x180': () => library('v4l2-camera-ts', 320, 180),
  'v4l2-ctl 320x180': referenceTool,
  'meteorcap HDMI 320x180': () => onHdmi(320, 180),
  'meteorcap HDMI 1920x1080': () => onHdmi(1920, 1080),
};

const samples = Object.keys(contenders).map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, measure] of Object.values(contenders).entries()) samples[index].push(await measure());
}
for (const [index, name] of Object.keys(contenders).entries()) {
  const all = samples[index].map((value) => value.toFixed(2)).join(', ');
  console.log(`${name.padEnd(26)} ${median(samples[index]).toFixed(2)} ms of CPU a frame (${all})`);
}
const [ours, peer, , small, large] = samples.map(median);
console.log(`meteorcap / v4l2-camera-ts: ${(ours / peer).toFixed(2)} (target ${PEER_TARGET.toFixed(2)})`);
console.log(`36 times the pixels / small: ${(large / small).toFixed(2)} (target ${SIZE_TARGET})`);
process.exitCode = ours / peer <= PEER_TARGET && large / small <= SIZE_TARGET ? 0 : 1;
