import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { extentOf, lentCopy } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import { Reader } from '../reader.js';
import { type Measure, measureOf, type Payload } from './payload.js';
import { renewDescriptor } from './renewal.js';

/** Capture by read(2), for devices that cannot stream. The driver tells neither of drops nor of times. */
export class ReadSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly #measure: Measure;
  #own: DeviceNode | undefined;
  #reader: Reader | undefined;
  #sequence = 0;
  #outCount = 0;

  constructor(
    private readonly node: DeviceNode,
    private readonly payload: Payload,
    readonly slots: number,
    /** With so many frames out, the next bytes stay with the driver. */
    private readonly pauseAt: number,
  ) {
    this.layout = payload.layout;
    this.#measure = measureOf(payload);
  }

  async start(sink: FrameSink): Promise<void> {
    // Only closing a descriptor ends read() mode, so the capture gets its own where the driver allows two.
    const { needsFreshDescriptor, hasOneOpener } = this.node.quirks;
    if (!needsFreshDescriptor && !hasOneOpener)
      this.#own = await this.node.reopen().catch((error: unknown) => {
        if (hasCode(error, 'ERR_DEVICE_BUSY')) return undefined;
        throw error;
      });
    const node = this.#own ?? this.node;
    // v4l2_loopback_poll has news only for a descriptor that streams.
    if (node.quirks.isLoopback) await node.ask(VIDIOC.STREAMON, V4L2.BUF_TYPE_VIDEO_CAPTURE);
    this.#reader = new Reader(node, this.payload.maxBytes, {
      data: (bytes) => this.#accept(bytes, sink),
      fail: (error) => sink.fail(error),
      isFull: () => this.#outCount >= this.pauseAt,
    });
  }

  poll(): void {}

  halt(): void {
    this.#reader?.stop();
  }

  async free(): Promise<void> {
    if (this.node.quirks.needsFreshDescriptor) await renewDescriptor(this.node, V4L2.BUF_TYPE_VIDEO_CAPTURE);
    else if (this.node.quirks.freesOnStreamOff)
      await this.node.call(VIDIOC.STREAMOFF, V4L2.BUF_TYPE_VIDEO_CAPTURE).catch(ignore);
    await this.#own?.close();
  }

  #accept(bytes: Buffer, sink: FrameSink): void {
    const sequence = this.#sequence++ >>> 0;
    const length = this.#measure(0, extentOf(bytes));
    if (length === 0) {
      sink.lose(sequence);
      return;
    }
    this.#outCount++;
    const memory = lentCopy(bytes.subarray(0, length), this.#giveBack);
    sink.deliver({ sequence, timestamp: this.node.kernel.now(), field: this.payload.field() }, memory);
  }

  readonly #giveBack = (): void => {
    this.#outCount--;
    this.#reader?.resume();
  };
}
