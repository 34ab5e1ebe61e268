// Compiles the addon with warnings as errors, and links it, for each BSD. The results are never run or shipped.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { zigFor } from './zig.js';

const local = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const SYSTEMS = { freebsd: 'FreeBSD', netbsd: 'NetBSD', openbsd: 'OpenBSD' };

const folder = local('build/bsd');
const sources = readdirSync(local('native'), { recursive: true }).filter((file) => file.endsWith('.cc'));
const flags = [
  ...'-std=c++17 -O2 -g0 -Wall -Wextra -Werror -fPIC -fvisibility=hidden -shared -Wl,-z,nodelete'.split(' '),
  ...readFileSync(local('binding.gyp'), 'utf8')
    .match(/\b(NAPI|NODE_API)_\w+(=\d+)?/g)
    .map((name) => `-D${name}`),
  ...[local('node_modules/node-addon-api'), resolve(process.execPath, '../../include/node')].flatMap(
    (path) => ['-isystem', path],
  ),
];

mkdirSync(folder, { recursive: true });
for (const [system, name] of Object.entries(SYSTEMS)) {
  const {
    command: [zig, ...target],
    env,
  } = zigFor(`x86_64-${system}`);
  const output = join(folder, `${system}.node`);
  execFileSync(zig, [...target, ...flags, ...sources.map((file) => local(`native/${file}`)), '-o', output], {
    env,
    stdio: 'inherit',
  });
  console.log(`${name}: compiled and linked.`);
}
