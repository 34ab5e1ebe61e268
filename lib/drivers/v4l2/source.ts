import type { FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { BufferQueue } from './buffer-queue.js';
import { MmapSource } from './mmap-source.js';
import type { Payload } from './payload.js';
import { ReadSource } from './read-source.js';

export interface SourcePlan {
  readonly type: number;
  readonly streams: boolean;
  readonly slots: number;
  readonly payload: Payload;
}

export async function prepareSource(
  node: DeviceNode,
  { type, streams, slots, payload }: SourcePlan,
): Promise<FrameSource> {
  if (!streams) return new ReadSource(node, payload, slots);
  return new MmapSource(node, await BufferQueue.allocate(node, type, slots), payload);
}
