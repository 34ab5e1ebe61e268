import { hasCode } from '../../base/errors.js';
import type { FrameLayout } from '../../pixel/layout.js';
import { startsAsJpeg } from '../../pixel/mjpeg.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import { Reader } from '../reader.js';
import { type Payload, usableBytes, wholeBlockBytes } from './payload.js';

/** Capture by read(2), for devices that cannot stream. The driver tells neither of drops nor of times. */
export class ReadSource implements FrameSource {
  readonly layout: FrameLayout;
  #own: DeviceNode | undefined;
  #reader: Reader | undefined;
  #sequence = 0;

  constructor(
    private readonly node: DeviceNode,
    private readonly payload: Payload,
    readonly slots: number,
  ) {
    this.layout = payload.layout;
  }

  async start(sink: FrameSink): Promise<void> {
    // Only closing a descriptor ends read() mode, so the capture gets its own where the driver allows two.
    this.#own = await this.node.reopen().catch((error: unknown) => {
      if (hasCode(error, 'ERR_DEVICE_BUSY')) return undefined;
      throw error;
    });
    this.#reader = new Reader(this.#own ?? this.node, this.payload.maxBytes, {
      data: (bytes) => this.#accept(bytes, sink),
      fail: (error) => sink.fail(error),
    });
  }

  poll(): void {}

  halt(): void {
    this.#reader?.stop();
  }

  async free(): Promise<void> {
    await this.#own?.close();
  }

  #accept(bytes: Buffer, sink: FrameSink): void {
    const sequence = this.#sequence++ >>> 0;
    const length = usableBytes(bytes.length, wholeBlockBytes(this.layout)?.[0]);
    if (length === 0 || (this.layout.format === 'mjpeg' && !startsAsJpeg(bytes))) {
      sink.lose(sequence);
      return;
    }
    const memory = lentCopy(bytes.subarray(0, length));
    sink.deliver({ sequence, timestamp: this.node.kernel.now(), field: this.payload.field() }, memory);
  }
}
