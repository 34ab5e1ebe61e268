import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { local } from '../tools.js';

/** Runs `meteorcap view` while `work` does, which gets its process and its addresses. */
export async function withViewer({ flags = [], args, env }, work) {
  const words = [...flags, local('../dist/cli/bin.js'), 'view', '--json', '--port', '0', ...args];
  const viewer = spawn(process.execPath, words, { env, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  try {
    return await work(viewer, JSON.parse((await once(viewer.stdout, 'data'))[0]));
  } finally {
    viewer.kill();
    await once(viewer, 'close');
  }
}
