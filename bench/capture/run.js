// The CPU time of a captured frame, and the time of importing the package, each beside its peers in one run.
import { execFileSync } from 'node:child_process';
import { compile, fakeCamera, installPeer, local, median, ratioOf, verdict } from '../tools.js';

const [SKIPPED, MEASURED] = [100, 600];
const STARTS = 41;

const camera = fakeCamera('1280x720', 60);
const peer = installPeer('v4l2-camera-ts', '1.0.1');
const frames = [camera.path, `${SKIPPED}`, `${MEASURED}`];
const inNode = (name) => [name, [process.execPath, local('capture/contender.js'), name, ...frames, peer]];

/** The contenders take turns. Gives the times of each. */
function timesOf(commands, rounds, measure) {
  const samples = new Map(commands.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, [program, ...args]] of commands) samples.get(name).push(measure(program, args));
  for (const [name, values] of samples) {
    const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((ms) =>
      ms.toFixed(3),
    );
    console.log(`  ${name.padEnd(28)} ${middle} (${least} to ${most})`);
  }
  return [...samples.values()];
}

function printRatio(times, limit) {
  const ratio = ratioOf(...times);
  console.log(`  The first of the second: ${ratio.toFixed(2)}. At most ${limit}: ${verdict(ratio <= limit)}`);
}

console.log('Milliseconds from the start of a process to its end:');
const starts = [
  ["import 'meteorcap'", [process.execPath, '--input-type=module', '-e', "import 'meteorcap'"]],
  ['a bare Node', [process.execPath, '--input-type=module', '-e', '']],
];
function wallTime(program, args) {
  const before = performance.now();
  // With no environment, since a setting such as NODE_EXTRA_CA_CERTS slows both starts and flatters the ratio.
  execFileSync(program, args, { cwd: local('..'), env: {} });
  return performance.now() - before;
}
printRatio(timesOf(starts, STARTS, wallTime), 1.6);

console.log(`Milliseconds of CPU a frame, over frames ${SKIPPED} to ${SKIPPED + MEASURED}:`);
const cpuTime = (program, args) => Number(execFileSync(program, args, { env: camera.env }));
// One run differs from the next by a tenth, so most of the five minutes go to the closest pair.
printRatio(timesOf(['captureFrames()', 'v4l2-camera-ts'].map(inNode), 7, cpuTime), 1);
printRatio(timesOf(['frames()', 'captureFrames() and a copy'].map(inNode), 3, cpuTime), 1.15);
timesOf([inNode('idle timer'), ['C loop', [compile('capture/c-loop.c'), ...frames]]], 1, cpuTime);
