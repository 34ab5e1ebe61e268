import { readdir, readlink } from 'node:fs/promises';

/** The real paths of the files that any process has open, as far as this user may look. Only Linux tells. */
export async function openFiles(): Promise<Set<string>> {
  const open = new Set<string>();
  const list = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
  for (const pid of (await list('/proc')).filter((name) => /^\d+$/.test(name)))
    for (const fd of await list(`/proc/${pid}/fd`))
      open.add(await readlink(`/proc/${pid}/fd/${fd}`).catch(() => ''));
  return open;
}
