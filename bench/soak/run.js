// Runs the endurance scenarios, each in a process of its own, and fails if one is out of bounds.
//   npm run soak                     all of them
//   npm run soak -- cycles loans     some
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildVariant } from '../../scripts/variants.js';
import { NODE_FLAGS } from '../../test/support/child.js';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));
// The guest's runner stops by itself before this.
const TIME_LIMIT_MINUTES = 50;

// Steps of tens of megabytes would hide a leak: V8 sizes its young generation to the recent load, and glibc
// reserves 64 MiB at whatever moment one of V8's threads first allocates.
const node = (file) => [
  'env',
  'MALLOC_ARENA_MAX=1',
  process.execPath,
  ...NODE_FLAGS,
  '--min-semi-space-size=2',
  '--max-semi-space-size=2',
  '--expose-gc',
  local(file),
];
const inGuest = (command) => [process.execPath, local('../../scripts/guest/run.js'), ...command];
const underTsan = (command) => [
  'env',
  ...Object.entries(buildVariant('tsan')).map((pair) => pair.join('=')),
  ...command,
];

const SCENARIOS = {
  'mock-v4l2': () => [...node('frames.js'), 'v4l2'],
  'mock-bktr': () => [...node('frames.js'), 'bktr'],
  'mock-meteor': () => [...node('frames.js'), 'meteor'],
  loans: () => node('loans.js'),
  replugs: () => node('replugs.js'),
  consumers: () => node('consumers.js'),
  segments: () => node('segments.js'),
  cameras: () => inGuest(node('cameras.js')),
  cycles: () => inGuest(node('cycles.js')),
  workers: () => inGuest(node('workers.js')),
  exits: () => inGuest(node('exits.js')),
  'tsan-native': () => underTsan(['SUITE=addon', local('../../node_modules/.bin/vitest'), 'run']),
  'tsan-vivid': () => inGuest(underTsan([process.execPath, ...NODE_FLAGS, local('races.js')])),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS);
const unknown = names.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown)
  throw new RangeError(`Expected some of ${Object.keys(SCENARIOS).join(', ')}, but got ${unknown}`);

const failed = names.filter((name) => {
  console.log(name);
  const start = performance.now();
  const [command, ...args] = SCENARIOS[name]();
  const { error, status, signal } = spawnSync(command, args, {
    cwd: local('../..'),
    stdio: 'inherit',
    timeout: TIME_LIMIT_MINUTES * 60_000,
  });
  const outcome = status === 0 ? 'passed' : `FAILED (${error?.message ?? signal ?? status})`;
  console.log(`  ${outcome} in ${Math.round((performance.now() - start) / 1000)} s\n`);
  return status !== 0;
});
console.log(`${names.length - failed.length} passed, ${failed.length} failed`);
process.exitCode = failed.length > 0 ? 1 : 0;
