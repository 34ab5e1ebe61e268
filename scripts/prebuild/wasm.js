// The portable kernels, compiled to WebAssembly.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { zigFor } from '../zig.js';

/** What needs Node-API or libjpeg-turbo. */
const ADDON_ONLY = /^(binding|jpeg|turbo)\./;
const FLAGS = '-std=c++17 -O3 -g0 -s -Wall -Wextra -Werror -msimd128 -fexceptions -mexec-model=reactor';

export function buildWasm(sources, folder) {
  const files = readdirSync(sources).filter((file) => file.endsWith('.cc') && !ADDON_ONLY.test(file));
  const { command, env } = zigFor('wasm32-wasi');
  const [zig, ...target] = command;
  mkdirSync(folder, { recursive: true });
  // The first build of Zig's own C++ library prints pages of warnings. An error has them in its message.
  execFileSync(zig, [...target, ...FLAGS.split(' '), ...files, '-o', join(folder, 'pixel.wasm')], {
    cwd: sources,
    env,
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  });
}
