// CPU time for each captured frame, beside npm's v4l2-camera-ts and v4l2-ctl, in one boot of the vivid guest.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));
const peer = local('../../node_modules/.cache/capture-peer');

if (!existsSync(join(peer, 'node_modules/v4l2-camera-ts'))) {
  console.error("Installing the peer, which needs Debian's libv4l-dev.");
  mkdirSync(peer, { recursive: true });
  writeFileSync(join(peer, 'package.json'), '{ "private": true }');
  execFileSync('npm', ['install', 'v4l2-camera-ts@1.0.1'], { cwd: peer, stdio: 'inherit' });
}

const guest = [local('../../scripts/guest/run.js'), 'node', local('compare.js'), peer];
process.exitCode = spawnSync(process.execPath, guest, { stdio: 'inherit' }).status;
