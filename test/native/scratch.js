import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch.js';

/** The start of a child's module: the native Kernel classes, from the build. */
export const NATIVE = `
  const { NativeFile } = await import('./build/lib/kernel/native/file.js');
  const { sys } = await import('./build/lib/kernel/native/sys.js');
  const { setTimeout: sleep } = await import('node:timers/promises');`;

export function scratchFile(bytes) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, bytes);
  return path;
}

export function scratchPipe() {
  const path = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [path]);
  return path;
}
