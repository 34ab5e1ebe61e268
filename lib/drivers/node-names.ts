import { posix } from 'node:path';
import type { Kernel } from '../kernel/kernel.js';

export type NodeKind = 'v4l2' | 'bktr' | 'meteor' | 'bktr-tuner' | 'bktr-vbi';

const BSD_KINDS = new Map<string, NodeKind>([
  ['bktr', 'bktr'],
  ['meteor', 'meteor'],
  ['tuner', 'bktr-tuner'],
  ['vbi', 'bktr-vbi'],
]);

/** The same unit's node of another kind: /dev/tuner1 beside /dev/bktr1. */
export function siblingPath(path: string, stem: string): string {
  return `${posix.dirname(path)}/${posix.basename(path).replace(/^[a-z]+/, stem)}`;
}

export const exists = (kernel: Kernel, path: string): Promise<boolean> =>
  kernel.resolve(path).then(
    () => true,
    () => false,
  );

/** By name, since the BSD drivers have no request that says what they are, and opening one resets its card. */
export async function kindOfNode(kernel: Kernel, path: string): Promise<NodeKind> {
  const kind = BSD_KINDS.get(posix.basename(path).replace(/\d+$/, ''));
  if (!kind || kernel.system === 'linux') return 'v4l2';
  // webcamd names its V4L2 nodes vbiN too.
  return kind === 'bktr-vbi' && !(await exists(kernel, siblingPath(path, 'bktr'))) ? 'v4l2' : kind;
}
