import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { copyCheckout, install, shell, temporaryFolder } from './project.js';
import { testUses } from './uses.js';

const folder = temporaryFolder();
let project;

beforeAll(async () => {
  const repository = await copyCheckout(join(folder, 'repository'));
  const git = (...args) =>
    shell(repository, 'git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', ...args]);
  await git('init');
  await git('add', '--all');
  await git('commit', '--no-gpg-sign', '--message=Snapshot');
  project = await install(join(folder, 'project'), '--omit=optional', `git+file://${repository}`);
});
afterAll(() => rmSync(folder, { recursive: true }));

testUses(() => project, `prebuilds/linux-${process.arch}/meteorcap.node`);

test('only the run-time dependencies are installed', () => {
  const installed = readdirSync(join(project, 'node_modules')).filter((name) => !/^[.@]/.test(name));
  expect(installed).toEqual(['meteorcap', 'node-addon-api', 'node-gyp-build']);
});
