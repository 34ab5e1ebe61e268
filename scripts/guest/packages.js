// Fetches and unpacks Debian's packages. It installs nothing.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

export const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });

export const dependenciesOf = (name, pattern) =>
  [...run('apt-cache', ['depends', name]).matchAll(/Depends: (\S+)/g)]
    .map(([, dependency]) => dependency)
    .filter((dependency) => pattern.test(dependency));

/** The options that make apt-get prefer another suite of this machine's mirror, with its lists in `folder`. */
export function otherSuite(suite, folder) {
  const target = ['indextargets', '--format', '$(REPO_URI)', 'Origin: Debian', 'Label: Debian'];
  const [mirror] = run('apt-get', target).split('\n');
  const sources = [...new Set([suite, suite.replace(/-backports$/, '')])].map(
    (name) => `deb [signed-by=${KEYRING}] ${mirror} ${name} main\n`,
  );
  fs.mkdirSync(join(folder, 'partial'), { recursive: true });
  fs.writeFileSync(`${folder}.list`, sources.join(''));
  const options = [
    `Dir::Etc::sourcelist=${folder}.list`,
    'Dir::Etc::sourceparts=-',
    `Dir::State::lists=${folder}`,
    'Dir::Cache::pkgcache=',
    'Dir::Cache::srcpkgcache=',
    `APT::Sandbox::User=${userInfo().username}`,
    'Acquire::Retries=3',
    'Debug::NoLocking=1',
  ].flatMap((option) => ['-o', option]);
  run('apt-get', [...options, 'update']);
  return [...options, '--target-release', suite];
}

/** The packages, and those that they need and this machine lacks. */
export function withMissing(packages, suite) {
  const plan = run('apt-get', [...suite, 'install', '--simulate', '--no-install-recommends', ...packages]);
  const missing = [...plan.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name);
  return [...new Set([...packages, ...missing])];
}

export function unpack(packages, folder, suite = []) {
  fs.mkdirSync(folder);
  run('apt-get', [...suite, 'download', ...packages], { cwd: folder });
  for (const file of fs.readdirSync(folder)) {
    run('dpkg-deb', ['--extract', file, '.'], { cwd: folder });
    fs.rmSync(join(folder, file));
  }
}
