// Runs the addon's tests on a prebuild, under qemu-user unless it is this machine's. Further arguments go to vitest.
//   node scripts/test-prebuild.js arm64 test/native
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { emulatedNode } from './emulated-node.js';
import { sharpFolder } from './outside-package.js';
import { shellWords } from './shell-words.js';

const VITEST = fileURLToPath(new URL('../node_modules/vitest/vitest.mjs', import.meta.url));

/** vitest itself stays on this machine's Node. Its workers, and their children, start by process.execPath. */
function emulation(arch, folder) {
  const [node, preload] = [join(folder, 'node'), join(folder, 'exec-path.cjs')];
  writeFileSync(node, `#!/bin/sh\nexec ${shellWords(...emulatedNode(arch))} "$@"\n`, { mode: 0o755 });
  writeFileSync(preload, `process.execPath = ${JSON.stringify(node)};`);
  return {
    NODE_OPTIONS: `--require=${JSON.stringify(preload)}`,
    NODE_PATH: join(sharpFolder(arch), 'node_modules'),
  };
}

const [arch = process.arch, ...args] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'meteorcap-'));
try {
  const env = {
    ...process.env,
    ...(arch === process.arch ? {} : emulation(arch, folder)),
    SUITE: 'addon',
    PREBUILDS_ONLY: arch,
  };
  process.exitCode =
    spawnSync(process.execPath, [VITEST, 'run', ...args], { env, stdio: 'inherit' }).status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
