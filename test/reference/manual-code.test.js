import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, run } from '../support/child.js';
import { linkImports, PAGES, samplesOf } from '../support/manual.js';

// Inside the package, so that the samples can import it by name.
const FOLDER = `${ROOT}/build/manual`;

const samples = PAGES.flatMap(samplesOf);
const needsNothing = ({ code }) =>
  !/\('\/dev\/|readFileSync|sound: true|listDevices\(|watchDevices\(/.test(code);

let compilation;
beforeAll(async () => {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  for (const { name, code } of samples) writeFileSync(`${FOLDER}/${name}.ts`, code);
  linkImports(samples.map(({ code }) => code).join(), FOLDER);
  const compilerOptions = { rootDir: '.', outDir: 'out', declarationDir: 'out' };
  const config = { extends: '../../tsconfig.json', compilerOptions, include: ['*.ts'] };
  writeFileSync(`${FOLDER}/tsconfig.json`, JSON.stringify(config));
  compilation = await run('npx', ['tsc', '-p', FOLDER]);
});

test("the manual's code passes the strict type checker", () => {
  expect(samples.length).toBeGreaterThan(15);
  expect(compilation).toMatchObject({ stdout: '', status: 0 });
});

test.each(samples.filter(needsNothing))('sample $name runs', async ({ name }) => {
  const { status, stderr } = await run(process.execPath, [`out/${name}.js`], { cwd: FOLDER });
  expect(status, stderr).toBe(0);
});
