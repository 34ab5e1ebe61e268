// Other builds of the addon, made by cmake-js under build/, and the environment in which Node loads each.
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

const local = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

// Node itself is not instrumented, so a sanitizer's library has to be loaded ahead of it.
const library = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

const VARIANTS = {
  cmake: { settings: [], env: () => ({}) },
  // It takes OpenBSD's signals as well, which no other build here runs.
  asan: {
    settings: ['METEORCAP_SANITIZE=address,undefined', 'METEORCAP_NO_REALTIME_SIGNALS=ON'],
    env: () => ({
      LD_PRELOAD: library('libasan.so'),
      ASAN_OPTIONS: 'malloc_context_size=2',
      LSAN_OPTIONS: `suppressions="${local('scripts/leaks.supp')}":print_suppressions=0`,
      UBSAN_OPTIONS: 'print_stacktrace=1',
    }),
  },
  // It cannot see V8's atomics, so it would take V8's calls of memcpy and free for races.
  tsan: {
    settings: ['METEORCAP_SANITIZE=thread'],
    env: () => ({
      LD_PRELOAD: library('libtsan.so'),
      TSAN_OPTIONS: 'halt_on_error=1:ignore_interceptors_accesses=1',
    }),
  },
};

/** Brings a variant up to date, and returns the variables under which a process runs it. */
export function buildVariant(name) {
  const variant = VARIANTS[name];
  if (!variant) throw new RangeError(`Expected one of ${Object.keys(VARIANTS)}, but got ${name}`);
  const folder = local(`build/${name}`);
  const options = [
    `--out=${folder}/build`,
    '--log-level=error',
    '--prefer-gnu',
    ...variant.settings.map((setting) => `--CD${setting}`),
  ];
  for (const command of [['configure'], ['build', `--parallel=${availableParallelism()}`]]) {
    execFileSync(local('node_modules/.bin/cmake-js'), [...command, ...options], {
      cwd: local(''),
      stdio: 'inherit',
    });
  }
  return { METEORCAP_PREBUILD: folder, ...variant.env() };
}
