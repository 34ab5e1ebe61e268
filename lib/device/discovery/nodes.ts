import { posix } from 'node:path';
import type { Kernel } from '../../kernel/kernel.js';
import { nativeKernel } from '../../kernel/native/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';

export interface Location {
  readonly kernel: Kernel;
  /** The node itself, with links followed. */
  readonly path: string;
}

/** Which of a card's nodes a short name such as `mock:v4l2`, or an id, stands for. */
export type Purpose = 'video' | 'tuner' | 'vbi' | 'output';

const NODE_NAMES: Record<Purpose, RegExp> = {
  video: /^(video|bktr|meteor)\d+$/,
  tuner: /^(video|bktr|radio)\d+$/,
  vbi: /^vbi\d+$/,
  output: /^video\d+$/,
};

/** The nodes that may serve a purpose, by their names: the machine's own in order, then those of the mocks. */
export async function candidateNodes(
  purpose: Purpose,
  mocks: 'listed' | 'all' = 'listed',
): Promise<Location[]> {
  const mounted = [...mountedKernels.values()].filter(({ listed }) => listed || mocks === 'all');
  const nodesOf = async (kernel: Kernel): Promise<Location[]> =>
    (await kernel.listNodes())
      .filter((path) => NODE_NAMES[purpose].test(posix.basename(path)))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .map((path) => ({ kernel, path }));
  return (await Promise.all([nativeKernel, ...mounted.map(({ kernel }) => kernel)].map(nodesOf))).flat();
}
