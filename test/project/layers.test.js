import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/child.js';

const LAYERS = [
  ['cli'],
  ['index.ts', 'raw', 'tv', 'vbi'],
  ['serve', 'doctor'],
  ['record'],
  ['device'],
  ['pipeline', 'channels', 'broadcast'],
  ['drivers'],
  ['mock'],
  ['pixel'],
  ['abi'],
  ['kernel'],
  ['base'],
];

const folderOf = (file) => file.split('/')[0];
const depthOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

const files = readdirSync(`${ROOT}/lib`, { recursive: true }).filter((file) => file.endsWith('.ts'));
const allImports = files.flatMap((from) =>
  [...readFileSync(`${ROOT}/lib/${from}`, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(
    ([, path]) => ({ from, to: `${join(dirname(from), path)}.ts` }),
  ),
);
const imports = allImports.filter(({ from, to }) => folderOf(to) !== folderOf(from));

test('every import between folders points down the layers', () => {
  expect(files.filter((file) => depthOf(file) < 0)).toEqual([]);
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(({ from, to }) => depthOf(to) <= depthOf(from))).toEqual([]);
});

test('the command line uses only the public entries', () => {
  const used = imports.filter(({ from }) => folderOf(from) === 'cli');
  expect(used.filter(({ to }) => !/^(\w+\/)?index\.ts$/.test(to))).toEqual([]);
});

test.each(['device', 'pipeline', 'record', 'serve', 'tv'])(
  'lib/%s has no circle of imports, not even of types',
  (folder) => {
    let left = allImports.filter(({ from, to }) => folderOf(from) === folder && folderOf(to) === folder);
    expect(left.length).toBeGreaterThan(3);
    // What imports nothing more is in no circle, and neither is an import of it.
    for (let before; before !== left.length; ) {
      before = left.length;
      const importers = new Set(left.map(({ from }) => from));
      left = left.filter(({ to }) => importers.has(to));
    }
    expect(left).toEqual([]);
  },
);

test('sinks know nothing of lib/device but the device itself', () => {
  const used = imports.filter(({ from, to }) => /^(record|serve)\//.test(from) && folderOf(to) === 'device');
  expect(new Set(used.map(({ to }) => to))).toEqual(new Set(['device/device.ts']));
});
