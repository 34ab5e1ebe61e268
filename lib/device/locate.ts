import { posix } from 'node:path';
import { expectString } from '../base/expect.js';
import type { Kernel } from '../kernel/kernel.js';
import { nativeKernel } from '../kernel/native/kernel.js';
import { mountedKernels } from '../kernel/registry.js';
import { systemError } from '../kernel/system-error.js';

export interface Location {
  readonly kernel: Kernel;
  /** The node itself, with links followed. */
  readonly path: string;
}

/** Which of a card's nodes a short name such as `mock:v4l2` stands for. */
export type Purpose = 'video' | 'tuner' | 'vbi' | 'output';

/** Finds the kernel that has a node. The mocks load only when one is named. */
export async function locate(path: string, purpose: Purpose): Promise<Location> {
  let kernel: Kernel | undefined = nativeKernel;
  if (expectString('path', path).startsWith('mock:')) {
    if (!path.includes('/')) return (await import('../mock/short-names.js')).cardByShortName(path, purpose);
    kernel = mountedKernels.get(posix.dirname(path))?.kernel;
  }
  if (!kernel) throw systemError('ENOENT', 'open', path, 'no such mock card exists in this thread.');
  return { kernel, path: await kernel.resolve(path) };
}
