// Calls process.exit in mid-capture. Each process must end with its own status, and in silence.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { reloadVivid } from '../../test/kernel/vivid.js';
import { NODE_FLAGS } from '../../test/support/child.js';
import { exactly } from './verdict.js';

const PROCESSES = 20;
const victim = fileURLToPath(new URL('victim.js', import.meta.url));

reloadVivid();
let clean = 0;
for (let delay = 0; delay < PROCESSES; delay++) {
  const { status, signal, stderr } = spawnSync(process.execPath, [...NODE_FLAGS, victim, delay], {
    encoding: 'utf8',
    timeout: 60_000,
  });
  if (status === 42 && stderr === '') clean++;
  else console.error(`A process ended with ${signal ?? status}:\n${stderr}`);
}
exactly('processes that ended cleanly', clean, PROCESSES);
exactly('users of the driver afterwards', Number(readFileSync('/sys/module/vivid/refcnt', 'utf8')), 0);
