import { readFile, stat } from 'node:fs/promises';

const GROUP_READ_WRITE = 0o060;

async function groupName(id: number): Promise<string> {
  const lines = (await readFile('/etc/group', 'utf8').catch(() => '')).split('\n');
  return lines.map((line) => line.split(':')).find((fields) => fields[2] === `${id}`)?.[0] ?? `${id}`;
}

function joinCommand(group: string): string {
  if (process.platform === 'linux') return `usermod -aG ${group} $USER`;
  return process.platform === 'freebsd' ? `pw groupmod ${group} -m $USER` : `usermod -G ${group} $USER`;
}

/** Says how the user can come to open `path`. */
export async function permissionAdvice(path: string): Promise<string | undefined> {
  const status = await stat(path).catch(() => undefined);
  if (!status) return undefined;
  const group = await groupName(status.gid);
  if (status.gid === 0 || (status.mode & GROUP_READ_WRITE) !== GROUP_READ_WRITE) {
    return `the node belongs to the group "${group}". As root, give it to a group of yours, with mode 660.`;
  }
  return `the node belongs to the group "${group}". As root, run "${joinCommand(group)}", then log in again.`;
}
