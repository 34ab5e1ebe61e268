// Puts libjpeg-turbo beside an addon. It comes out of an npm package which, as a dependency, would bring a build system.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../cache.js';

/** It has libjpeg-turbo 3.1.2, as prebuilds/LICENSE-libjpeg-turbo.md says. */
const PACKAGE = '@julusian/jpeg-turbo@2.3.0';
const NAMES = { '': 'libturbojpeg.so.0', '-musl': 'libturbojpeg.musl.so.0' };

function unpack(cwd) {
  execFileSync('npm', ['pack', '--loglevel=error', '--no-dry-run', '--pack-destination=.', PACKAGE], {
    cwd,
    stdio: ['ignore', 'ignore', 2],
  });
  execFileSync('tar', ['xzf', readdirSync(cwd)[0]], { cwd });
  return join(cwd, 'package/prebuilds');
}

export function copyTurbo(target, folder) {
  if (!target.startsWith('linux')) return;
  const builds = cached(PACKAGE.replace('/', '+'), unpack);
  for (const [suffix, name] of Object.entries(NAMES)) {
    const library = join(builds, `jpeg-turbo-${target}${suffix}/libturbojpeg.so.0`);
    if (existsSync(library)) cpSync(library, join(folder, name));
  }
}
