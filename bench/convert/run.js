// The pixel work beside its peers. It exits with 1 if a target is missed. Arguments name the parts to run.
// Needs a C++ compiler, libyuv-dev, libswscale-dev, libturbojpeg0-dev, libopencv-imgproc-dev and ustreamer.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { local } from '../tools.js';
import { timeCopy } from './copy.js';
import { timeCores } from './cores.js';
import { timeJobs } from './jobs.js';
import { timeKernels } from './kernels.js';
import { timeLevels } from './levels.js';
import { timePrebuild, timeWasm } from './prebuild.js';
import { timeTurns } from './turns.js';
import { timePassing, timeViewer } from './viewer.js';

const require = createRequire(import.meta.url);

function buildPeers() {
  const folder = mkdtempSync(join(tmpdir(), 'meteorcap-bench-'));
  try {
    const output = join(folder, 'peers.node');
    const includes = [join(process.execPath, '../../include/node'), require('node-addon-api').include_dir];
    execFileSync(process.env.CXX ?? 'c++', [
      ...'-std=c++17 -O1 -shared -fPIC -DNAPI_CPP_EXCEPTIONS'.split(' '),
      ...includes.map((path) => `-I${path}`),
      '-I/usr/include/opencv4',
      local('convert/peers.cc'),
      ...['-lyuv', '-lswscale', '-lavutil', '-lturbojpeg', '-lopencv_imgproc', '-lopencv_core', '-o', output],
    ]);
    return require(output);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const PARTS = {
  kernels: timeKernels,
  jobs: timeJobs,
  levels: timeLevels,
  turns: timeTurns,
  cores: timeCores,
  viewer: timeViewer,
  passing: timePassing,
  copy: timeCopy,
  prebuild: timePrebuild,
  wasm: timeWasm,
};
const peers = buildPeers();
const { kernels } = require('node-gyp-build')(local('..')).pixel;
console.log(`${cpus()[0].model}, Node ${process.version}, ${kernels} kernels`);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS))
  await PARTS[name](peers);
