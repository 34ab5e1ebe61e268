import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { BufferQueue } from './buffer-queue.js';
import { type Measure, measureOf, type Payload } from './payload.js';
import { Timekeeper } from './timekeeper.js';

/** Capture from a driver whose buffers cannot be lent: each frame is copied, and its buffer queued again at once. */
export abstract class CopyingSource implements FrameSource {
  readonly layout: FrameLayout;
  protected readonly measure: Measure;
  protected readonly time: Timekeeper;
  protected sink: FrameSink | undefined;

  constructor(
    protected readonly node: DeviceNode,
    protected readonly queue: BufferQueue,
    protected readonly payload: Payload,
    readonly slots: number,
  ) {
    this.layout = payload.layout;
    this.measure = measureOf(payload);
    this.time = new Timekeeper(node.kernel.now());
  }

  abstract start(sink: FrameSink): Promise<void>;
  abstract poll(): void;
  abstract free(): Promise<void>;

  halt(): void {
    if (this.sink) this.node.file.unwatch('readable');
    this.sink = undefined;
  }
}
