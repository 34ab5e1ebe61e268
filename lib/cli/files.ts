/** Writing files without losing any. */
import { randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, link, lstat, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import type { ImageType } from '../index.js';
import { codeOf, UsageError, writeError } from './errors.js';
import type { Options } from './options.js';

/** The file name that stands for standard output. */
export const STDOUT = '-';

export const IMAGE_TYPES: ReadonlyMap<string, ImageType> = new Map([
  ['png', 'png'],
  ['jpg', 'jpeg'],
  ['jpeg', 'jpeg'],
  ['ppm', 'ppm'],
  ['pgm', 'pgm'],
]);

/** The extension that decides what is written, in lower case and without its dot. */
export function extensionOf(file: string, { type }: Options, onStdout: string): string {
  return (type ?? (file === STDOUT ? onStdout : extname(file))).replace(/^\./, '').toLowerCase();
}

export const statOf = (file: string): Promise<Stats | undefined> => stat(file).catch(() => undefined);

export const existsError = (file: string): Error =>
  new UsageError(`${file} exists. Add --force to overwrite it.`);

/** Refuses, before any capture, a file that could not or may not be written. A pipe or a device holds nothing to lose. */
export async function expectWritable(file: string, { force, json }: Options): Promise<void> {
  if (file === STDOUT) {
    if (process.stdout.isTTY) throw new UsageError('Standard output is a terminal. Pipe it, or name a file.');
    if (json) throw new UsageError('--json and the picture cannot share standard output.');
    return;
  }
  const status = await statOf(file);
  if (status?.isDirectory()) throw new UsageError(`${file} is a folder. Name a file.`);
  if (status?.isFile() && !force) throw existsError(file);
  await access(status ? file : dirname(file), constants.W_OK).catch((error: unknown) => {
    throw writeError(file, error);
  });
}

/** Unlike a rename, a link never replaces a file that appeared meanwhile. */
async function claim(draft: string, file: string): Promise<void> {
  await link(draft, file).catch(async (error: unknown) => {
    // FAT has no links.
    if (codeOf(error) === 'EEXIST' || (await lstat(file).catch(() => undefined))) throw existsError(file);
    await rename(draft, file);
  });
}

/** The file gets all of `data` or stays as it was. A link to it, and its mode, are kept. */
export async function saveWhole(file: string, data: Uint8Array, { force }: Options): Promise<void> {
  const old = await statOf(file);
  const target = old?.isFile() ? await realpath(file) : file;
  const draft = join(dirname(target), `.meteorcap-${randomBytes(6).toString('hex')}`);
  try {
    if (old && !old.isFile()) return await writeFile(file, data);
    await writeFile(draft, data, { flag: 'wx', mode: old?.mode, flush: old !== undefined });
    await (force ? rename(draft, target) : claim(draft, target));
  } catch (error) {
    throw error instanceof UsageError ? error : writeError(file, error);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}
