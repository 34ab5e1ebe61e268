import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { machine } from 'node:os';
import { join } from 'node:path';
import { convert, mjpegHandler, open } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { packageFolder } from '../../scripts/outside-package.js';
import { noise, paint, toJpeg, withoutTables, worst } from '../pixel/pictures.js';
import { ROOT, run as runChild } from '../support/child.js';
import { closing } from '../support/mock.js';
import { inRepository, run, scratchFolder } from './programs.js';

const folder = scratchFolder();

/** A field of a protocol buffer: a small number, a text, or a list of fields. */
function field(number, value) {
  if (typeof value === 'number') return Buffer.of(number << 3, value);
  const bytes = Array.isArray(value) ? Buffer.concat(value) : Buffer.from(value);
  return Buffer.concat([Buffer.of((number << 3) | 2, bytes.length), bytes]);
}

test('the example runs a tensor into onnxruntime-node', async () => {
  const floats = (name) => [field(1, name), field(2, [field(1, [field(1, 1)])])];
  const node = [field(1, 'images'), field(2, 'means'), field(4, 'GlobalAveragePool')];
  const graph = [field(1, node), field(2, 'mean'), field(11, floats('images')), field(12, floats('means'))];
  writeFileSync(
    join(folder, 'model.onnx'),
    Buffer.concat([field(1, 8), field(7, graph), field(8, [field(2, 13)])]),
  );
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/meteorcap'));
  symlinkSync(
    join(packageFolder('onnxruntime-node'), 'node_modules/onnxruntime-node'),
    join(folder, 'node_modules/onnxruntime-node'),
  );
  cpSync(inRepository('build/examples/onnx-model.js'), join(folder, 'example.mjs'));
  const [name, ...means] = run(process.execPath, ['example.mjs', 'mock:v4l2'], { cwd: folder })
    .toString()
    .trim()
    .split(' ');
  const { data } = convert(await (await closing(open('mock:v4l2'))).read(), 'rgb24');
  const sums = [0, 0, 0];
  for (const [at, level] of data.entries()) sums[at % 3] += level;
  expect(name).toBe('means');
  // The picture of 640x480 is not scaled, and the rest of the square is black.
  expect(
    worst(
      means,
      sums.map((sum) => sum / 255 / 640 / 640),
    ),
  ).toBeLessThan(0.005);
});

test('mjpegHandler serves through Express', async () => {
  const express = createRequire(`${packageFolder('express')}/`)('express');
  const server = express()
    .get('/cam', mjpegHandler(await closing(open('mock:v4l2')), { scale: { width: 64 } }))
    .listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const args =
    '-v error -f mpjpeg -analyzeduration 1 -show_entries stream=codec_name,width -of csv=p=0'.split(' ');
  expect((await runChild('ffprobe', [...args, `http://127.0.0.1:${server.address().port}/cam`])).stdout).toBe(
    'mjpeg,64\n',
  );
});

test('the JPEG walker survives libFuzzer', async () => {
  const corpus = join(folder, 'corpus');
  const jpeg = await toJpeg(paint('rgb24', 32, 16, noise));
  mkdirSync(corpus);
  for (const [name, seed] of [
    jpeg,
    withoutTables(jpeg).subarray(0, -2),
    Buffer.concat([jpeg, jpeg]),
  ].entries())
    writeFileSync(join(corpus, `${name}`), seed);
  const addon = join(folder, 'fuzzer.node');
  const runtime = run('clang', ['-print-runtime-dir']).toString().trim();
  const library = readdirSync(runtime).find((name) => name.includes(`fuzzer_no_main-${machine()}`));
  const includes = [
    join(process.execPath, '../../include/node'),
    inRepository('node_modules/node-addon-api'),
  ];
  run('clang++', [
    ...'-std=c++17 -shared -fPIC -DNAPI_CPP_EXCEPTIONS'.split(' '),
    ...includes.map((path) => `-I${path}`),
    ...[inRepository('test/reference/native/fuzzer.cc'), join(runtime, library), '-o', addon],
  ]);
  const args = [
    inRepository('test/reference/native/jpeg-fuzzer.js'),
    addon,
    corpus,
    '-seed=1',
    '-runs=15000',
  ];
  const { status, stderr } = await runChild(process.execPath, args, { cwd: folder });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/ft: \d{2}.*NEW.*Done 15000 runs/s)]);
});
