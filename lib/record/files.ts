/** Writing files without losing any. */
import { randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, link, lstat, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { existsError, misfit, STDOUT, writeError } from './refusals.js';

export const statOf = (file: string): Promise<Stats | undefined> => stat(file).catch(() => undefined);

/** A pipe or a device holds nothing to lose. */
export async function expectWritable(file: string, force: boolean): Promise<void> {
  if (file === STDOUT) {
    if (process.stdout.isTTY) throw misfit('Standard output is a terminal. Pipe it, or name a file.');
    return;
  }
  const status = await statOf(file);
  if (status?.isDirectory()) throw misfit(`${file} is a folder. Name a file.`);
  if (status?.isFile() && !force) throw existsError(file);
  await access(status ? file : dirname(file), constants.W_OK).catch((error: unknown) => {
    throw writeError(file, error);
  });
}

/** Unlike a rename, a link never replaces a file that appeared meanwhile. */
async function claim(draft: string, file: string): Promise<void> {
  await link(draft, file).catch(async (error: unknown) => {
    // FAT has no links.
    if ((error as NodeJS.ErrnoException).code === 'EEXIST' || (await lstat(file).catch(() => undefined)))
      throw existsError(file);
    await rename(draft, file);
  });
}

/** The file gets all of `data` or stays as it was. A link to it, and its mode, are kept. */
export async function saveWhole(file: string, data: Uint8Array, force: boolean): Promise<void> {
  const old = await statOf(file);
  const target = old?.isFile() ? await realpath(file) : file;
  const draft = join(dirname(target), `.meteorcap-${randomBytes(6).toString('hex')}`);
  try {
    if (old && !old.isFile()) return await writeFile(file, data);
    await writeFile(draft, data, { flag: 'wx', mode: old?.mode, flush: old !== undefined });
    await (force ? rename(draft, target) : claim(draft, target));
  } catch (error) {
    throw writeError(file, error);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}
