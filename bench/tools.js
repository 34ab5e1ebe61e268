// What the benchmarks share: their peers, the fake camera, and the verdict.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const local = (path) => fileURLToPath(new URL(path, import.meta.url));
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
/** Taken round by round, since a shared processor's speed changes by more than the limits allow for. */
export const ratioOf = (mine, theirs) => median(mine.map((time, round) => time / theirs[round]));

const CACHE = local('../node_modules/.cache/bench');

/** Builds a C file of the benchmarks, and returns the path of the result. */
export function compile(source, ...flags) {
  mkdirSync(CACHE, { recursive: true });
  const target = join(CACHE, basename(source, '.c'));
  execFileSync('gcc', ['-O2', '-U_FORTIFY_SOURCE', local(source), '-o', target, ...flags], {
    stdio: 'inherit',
  });
  return target;
}

/** The folder in which a package from npm can be required. */
export function installPeer(name, version) {
  const folder = join(CACHE, name);
  if (existsSync(join(folder, 'node_modules', name))) return folder;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  execFileSync('npm', ['install', `${name}@${version}`], { cwd: folder, stdio: ['ignore', 2, 2] });
  return folder;
}

/** A process with this environment finds a camera at `path`. It repeats eight pictures, in YUYV or JPEG. */
export function fakeCamera(size, fps, pictureOf) {
  const library = compile('capture/fake-camera.c', '-w', '-shared', '-fPIC');
  const env = { ...process.env, LD_PRELOAD: library, FAKE_SIZE: size, FAKE_FPS: `${fps}` };
  if (pictureOf) {
    env.FAKE_PICTURES = CACHE;
    for (let index = 0; index < 8; index++) writeFileSync(join(CACHE, `${index}`), pictureOf(index));
  }
  return { path: '/dev/full', env };
}

const TICK_MS = 10;

/** The milliseconds of CPU that a process has used, and those of its children that have ended. */
export function cpuMs(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const [user, system, childUser, childSystem] = fields.slice(11).map((ticks) => ticks * TICK_MS);
  return { own: user + system, children: childUser + childSystem };
}

export function table(title, heads, rows) {
  const cell = (value) => (typeof value === 'number' ? value.toFixed(value < 1 ? 3 : 2) : value);
  const lines = [heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

/** Fails the run if a target is missed. */
export function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? 'met' : 'MISSED';
}
