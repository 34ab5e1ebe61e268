import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { inRepository, run, scratchFolder } from './programs.js';

const folder = scratchFolder();
const SANITIZE = '-O1 -g -fno-sanitize-recover=all -fsanitize=address,undefined';
const CASES = 28_000;

/** Builds the kernels, without Node, into a test program. One translation unit builds fastest. */
function build(name, compiler, flags, main = 'pixel-properties.cc') {
  const sources = readdirSync(inRepository('native/pixel')).filter((file) =>
    /(?<!binding|jpeg|turbo)\.cc$/.test(file),
  );
  // These keep private functions of the same names.
  const apart = sources.filter((file) => /^avx/.test(file));
  const unit = join(folder, 'kernels.cc');
  const path = (file) => inRepository(`native/pixel/${file}`);
  writeFileSync(
    unit,
    sources.map((file) => (apart.includes(file) ? '' : `#include "${path(file)}"\n`)).join(''),
  );
  const program = join(folder, name);
  const files = [unit, ...apart.map(path), inRepository(`test/reference/native/${main}`)];
  run(compiler, [...`-std=c++17 -Wall -Wextra -Werror ${flags}`.split(' '), ...files, '-o', program]);
  return program;
}

const report = (...command) => JSON.parse(run(command[0], [...command.slice(1), `${CASES}`]));

let host;
beforeAll(() => {
  host = report(build('host', 'g++', '-O3'));
});

test("every kernel set of this processor gives the portable set's bytes", () => {
  if (process.arch === 'x64') expect(host.sets).toContain('avx2');
  expect(host.converted).toBeGreaterThan(CASES * 0.8);
  expect(host.refused).toBeGreaterThan(CASES * 0.05);
});

test('no conversion, sound or spoilt, strays from its buffers under AddressSanitizer', () => {
  expect(report(build('sanitized', 'clang++', SANITIZE))).toEqual(host);
});

test('NEON on arm64 gives the same bytes', () => {
  const program = build('arm64', 'aarch64-linux-gnu-g++', '-O3 -static');
  expect(report('qemu-aarch64', program)).toEqual({ ...host, sets: 'portable neon ' });
});

test('one armv7 build uses NEON where the processor has it, and gives the same bytes where not', () => {
  const program = build('armv7', 'arm-linux-gnueabihf-g++', '-O3 -static -Wno-psabi');
  expect(report('qemu-arm', '-cpu', 'cortex-a15', program)).toEqual({ ...host, sets: 'portable neon ' });
  expect(report('qemu-arm', '-cpu', 'cortex-r5f', program)).toEqual({ ...host, sets: 'portable ' });
});

test('the SN9C10x decoder survives libFuzzer', () => {
  const fuzzer = build('fuzzer', 'clang++', `${SANITIZE},fuzzer`, 'sn9c10x-fuzzer.cc');
  const log = run('sh', ['-c', '"$0" -seed=1 -runs=60000 -max_len=2048 -len_control=0 2>&1', fuzzer], {
    cwd: folder,
  });
  expect(log.toString()).toContain('Done 60000 runs');
});
