// A copy of the checkout to pack, and empty projects to install it in, all outside the checkout.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, run } from '../support/child.js';

// Without what `npm run` has set, which points into the checkout.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_|METEORCAP_|NODE_PATH$|INIT_CWD$|GIT_)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
  JOBS: 'max',
};

/** Runs a command as a user would in `cwd`, and returns what it prints. */
export async function shell(cwd, command, args, extraEnv) {
  const { status, signal, stdout, stderr } = await run(command, args, { cwd, env: { ...env, ...extraEnv } });
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} ended with ${signal ?? status}:\n${stdout}${stderr}`);
  return stdout;
}

export const temporaryFolder = () => fs.mkdtempSync(join(tmpdir(), 'meteorcap-package-'));

/** Copies the files that git has, or would take, as they are now. */
export async function copyCheckout(folder) {
  const files = await shell(ROOT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0')) {
    if (file && fs.existsSync(join(ROOT, file))) fs.cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

/** Runs `npm pack` in a copy of the checkout that has the given prebuilds. */
export async function pack(folder, prebuilds) {
  await copyCheckout(folder);
  fs.symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  for (const name of prebuilds)
    fs.cpSync(join(ROOT, 'prebuilds', name), join(folder, 'prebuilds', name), { recursive: true });
  const [{ filename, files }] = JSON.parse(await shell(folder, 'npm', ['pack', '--json']));
  return { tarball: join(folder, filename), files: files.map(({ path }) => path) };
}

/** Makes a project of the programs in consumer/. */
export function emptyProject(folder) {
  fs.cpSync(new URL('consumer', import.meta.url), folder, { recursive: true });
  fs.writeFileSync(join(folder, 'package.json'), '{ "private": true }');
}

export async function install(folder, ...args) {
  emptyProject(folder);
  await shell(folder, 'npm', ['install', '--prefer-offline', ...args]);
  return fs.realpathSync(folder);
}
