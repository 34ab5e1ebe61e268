/** The files that a command is given. */
import { readFile, stat } from 'node:fs/promises';
import { codeOf, explain, UsageError } from './errors.js';
import type { Options } from './options.js';

/** The file name that stands for standard output. */
export const STDOUT = '-';

const MAX_BYTES = 2 ** 20;
const READ_FAULTS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission was denied',
  EISDIR: 'it is a folder',
};

export function expectOwnOutput(file: string, { json }: Options): void {
  if (file === STDOUT && json && !process.stdout.isTTY)
    throw new UsageError('--json and the picture cannot share standard output.');
}

/** Reads a small file that should hold `what`. */
export async function readAs<Content>(
  file: string,
  what: string,
  parse: (bytes: Buffer) => Content,
): Promise<Content> {
  try {
    if ((await stat(file)).size > MAX_BYTES) throw new Error('it is far too large');
    return parse(await readFile(file));
  } catch (cause) {
    const reason = READ_FAULTS[codeOf(cause) ?? ''] ?? explain(cause);
    throw new UsageError(`Cannot use ${file} as ${what}: ${reason.replace(/\.?$/, '.')}`, { cause });
  }
}
