/** Writing files without losing any. */
import { randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, link, lstat, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { hasCode } from '../base/errors.js';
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

/** A name that a recording has the right to write. */
export interface Claim {
  readonly name: string;
  readonly type: 'file' | 'pipe' | 'device';
  /** Removes the file if it is still the empty one that was made for this claim. */
  giveUp(): Promise<void>;
}

const isTaken = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'EEXIST';

/** Makes an empty file in one step, so that no two can have it. Undefined if the name is in use. */
export async function reserve(name: string): Promise<Claim | undefined> {
  try {
    const handle = await open(name, 'wx');
    const { ino } = await handle.stat().finally(() => handle.close());
    const giveUp = async (): Promise<void> => {
      const now = await lstat(name).catch(() => undefined);
      if (now?.ino === ino && now.size === 0) await rm(name, { force: true }).catch(() => {});
    };
    return { name, type: 'file', giveUp };
  } catch (error) {
    if (!isTaken(error)) throw writeError(name, error);
  }
}

/** Claims what is there already: a pipe or a device, or with `force` a file. */
export async function claimExisting(name: string, force: boolean): Promise<Claim | undefined> {
  const giveUp = async (): Promise<void> => {};
  if (name === STDOUT) return { name, type: 'pipe', giveUp };
  // A link to no file yet counts as a file.
  const old = (await statOf(name)) ?? (await lstat(name).catch(() => undefined));
  const type = old?.isFIFO() ? 'pipe' : old?.isFile() || old?.isSymbolicLink() ? 'file' : 'device';
  return old && (force || type !== 'file') ? { name, type, giveUp } : undefined;
}

/** Unlike a rename, a link never replaces a file that appeared meanwhile. */
async function publish(draft: string, file: string): Promise<void> {
  await link(draft, file).catch(async (error: unknown) => {
    // FAT has no links.
    if (isTaken(error) || !(await reserve(file))) throw existsError(file);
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
    await (force ? rename(draft, target) : publish(draft, target));
  } catch (error) {
    throw writeError(file, error);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}

/** As `saveWhole`, but undefined where the name is in use. */
export async function saveNew(file: string, data: Uint8Array): Promise<string | undefined> {
  if (await statOf(file)) return undefined;
  return saveWhole(file, data, false).then(
    () => file,
    (error: unknown) => (hasCode(error, 'ERR_FILE_EXISTS') ? undefined : Promise.reject(error)),
  );
}
