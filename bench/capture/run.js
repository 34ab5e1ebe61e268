// The CPU time of a captured frame, and the time of importing the package, each beside its peers in one run.
import { execFileSync } from 'node:child_process';
import { compile, fakeCamera, installPeer, local, median, verdict } from '../tools.js';

const ROUNDS = 3;
const [SKIPPED, MEASURED] = [100, 600];
const STARTS = 41;

const camera = fakeCamera('1280x720', 60);
const peer = installPeer('v4l2-camera-ts', '1.0.1');
const frames = [camera.path, `${SKIPPED}`, `${MEASURED}`];
const inNode = (name) => [name, [process.execPath, local('capture/contender.js'), name, ...frames, peer]];
const contenders = new Map([
  ...['captureFrames()', 'v4l2-camera-ts', 'idle timer'].map(inNode),
  ...['frames()', 'captureFrames() and a copy'].map(inNode),
  ['C loop', [compile('capture/c-loop.c'), ...frames]],
]);

/** The contenders take turns, and each is judged by its median. */
function mediansOf(commands, rounds, measure) {
  const samples = new Map([...commands.keys()].map((name) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, [program, ...args]] of commands) samples.get(name).push(measure(program, args));
  for (const [name, values] of samples) {
    const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((ms) =>
      ms.toFixed(3),
    );
    console.log(`  ${name.padEnd(28)} ${middle} (${least} to ${most})`);
  }
  return (name) => median(samples.get(name));
}

const printRatio = (what, ratio, limit) =>
  console.log(`${what}: ${ratio.toFixed(2)}. At most ${limit}: ${verdict(ratio <= limit)}`);

console.log('Milliseconds from the start of a process to its end:');
const starts = new Map([
  ['bare', [process.execPath, '--input-type=module', '-e', '']],
  ['import', [process.execPath, '--input-type=module', '-e', "import 'meteorcap'"]],
]);
const start = mediansOf(starts, STARTS, (program, args) => {
  const before = performance.now();
  // With no environment, since a setting such as NODE_EXTRA_CA_CERTS slows both starts and flatters the ratio.
  execFileSync(program, args, { cwd: local('..'), env: {} });
  return performance.now() - before;
});
printRatio("import 'meteorcap' / a bare Node", start('import') / start('bare'), 1.5);

console.log(`Milliseconds of CPU a frame, over frames ${SKIPPED} to ${SKIPPED + MEASURED}:`);
const cost = mediansOf(contenders, ROUNDS, (program, args) =>
  Number(execFileSync(program, args, { env: camera.env })),
);
printRatio('captureFrames() / v4l2-camera-ts', cost('captureFrames()') / cost('v4l2-camera-ts'), 0.9);
printRatio(
  'frames() / captureFrames() and a copy',
  cost('frames()') / cost('captureFrames() and a copy'),
  1.15,
);
