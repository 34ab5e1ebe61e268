// Builds the addon in a fresh clone, unless a prebuild fits. An install from git takes only what is packed and runs no
// script of ours afterwards, so the result also goes among the prebuilds.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { HAS_ADDON, HOST } from './prebuild/targets.js';
import { copyTurbo } from './prebuild/turbo.js';

const require = createRequire(import.meta.url);

function addonLoads() {
  try {
    return Boolean(require('node-gyp-build')('.'));
  } catch {
    return false;
  }
}

if (HAS_ADDON && !addonLoads()) {
  const args = [
    require.resolve('node-gyp/bin/node-gyp.js'),
    ...'configure build --jobs max --loglevel error'.split(' '),
  ];
  // Standard output belongs to `npm pack`.
  execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  cpSync('build/Release/meteorcap.node', `prebuilds/${HOST}/meteorcap.node`);
}
if (!existsSync(`prebuilds/${HOST}/libturbojpeg.so.0`)) copyTurbo(HOST, `prebuilds/${HOST}`);
