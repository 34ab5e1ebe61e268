import { isByteStream } from '../../pixel/formats.js';
import { type CaptureRequest, type FrameSource, MAX_FRAMES } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { BufferQueue } from './buffer-queue.js';
import { LAYER_BUFFERS, LayerSource } from './layer-source.js';
import { LoopbackSource } from './loopback-source.js';
import { MmapSource } from './mmap-source.js';
import type { Payload } from './payload.js';
import { ReadSource } from './read-source.js';

export interface SourcePlan extends Pick<CaptureRequest, 'slots' | 'hiwat'> {
  readonly type: number;
  readonly streams: boolean;
  readonly payload: Payload;
}

export async function prepareSource(
  node: DeviceNode,
  { type, streams, slots, hiwat, payload }: SourcePlan,
): Promise<FrameSource> {
  // Where a ring would stall and drop, a stream's bytes are left with the driver.
  const pauseAt = (granted: number): number =>
    hiwat && isByteStream(payload.layout.format) ? Math.min(hiwat, granted - 1) : Infinity;
  if (!streams) return new ReadSource(node, payload, slots, pauseAt(slots));
  // A loopback's frames come in whichever buffer its producer chose.
  if (node.quirks.isLoopback)
    return new LoopbackSource(node, await BufferQueue.allocate(node, type, MAX_FRAMES), payload, slots);
  const { layer } = node.quirks;
  if (layer)
    return new LayerSource(
      node,
      await BufferQueue.allocate(node, type, LAYER_BUFFERS[layer]),
      payload,
      slots,
    );
  const queue = await BufferQueue.allocate(node, type, slots);
  return new MmapSource(node, queue, payload, pauseAt(queue.buffers.length));
}
