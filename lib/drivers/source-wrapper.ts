import type { FrameLayout } from '../pixel/layout.js';
import type { FrameSink, FrameSource } from './driver.js';

/** A source that adds something to another, and passes on the rest. */
export class SourceWrapper implements FrameSource {
  readonly slots: number;

  constructor(
    private readonly inner: FrameSource,
    readonly layout: FrameLayout = inner.layout,
  ) {
    this.slots = inner.slots;
  }

  start(sink: FrameSink): Promise<void> {
    return this.inner.start(sink);
  }

  poll(): void {
    this.inner.poll();
  }

  halt(): void {
    this.inner.halt();
  }

  free(): Promise<void> {
    return this.inner.free();
  }
}
