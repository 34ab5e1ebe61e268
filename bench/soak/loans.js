// The addon's share of each frame, which the mock never reaches: wake up, lend mapped memory, take it back.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NativeFile } from '../../build/lib/kernel/native/file.js';
import { exactly, expectFlat } from './verdict.js';

const LOANS = 1_000_000;
const BYTES = 4096;

const folder = mkdtempSync(join(tmpdir(), 'meteorcap-'));
execFileSync('mkfifo', [join(folder, 'pipe')]);
const pipe = await NativeFile.open(join(folder, 'pipe'), 'write');
rmSync(folder, { recursive: true });
const mapping = await (await NativeFile.open('/dev/zero', 'write')).mmap(0, BYTES);

/** An empty pipe is always writable, so each turn of the event loop stands for a frame. */
function lend(count) {
  // A watch alone does not keep the process alive.
  const keepAlive = setInterval(() => {}, 1000);
  let [turns, revoked] = [0, 0];
  return new Promise((resolve) =>
    pipe.watch('writable', () => {
      const loan = mapping.lend(0, BYTES);
      if (loan.data.length === BYTES && loan.end() && loan.data.length === 0) revoked++;
      if (++turns < count) return;
      pipe.unwatch('writable');
      clearInterval(keepAlive);
      resolve(revoked);
    }),
  );
}

await lend(LOANS / 2);
await expectFlat(async () => exactly('loans made and revoked', await lend(LOANS), LOANS));
