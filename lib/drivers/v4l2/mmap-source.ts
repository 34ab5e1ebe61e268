import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { Mapping } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { type BufferQueue, freesOnStreamOff } from './buffer-queue.js';
import { CaptureBuffer } from './capture-buffer.js';
import type { Payload } from './payload.js';

const { BUF_FLAG_ERROR, BUF_FLAG_TIMESTAMP_MASK, BUF_FLAG_TIMESTAMP_MONOTONIC } = V4L2;

/** Streaming capture. A buffer is with the driver, lent to a frame, or on its way back. */
export class MmapSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #buffers: CaptureBuffer[];
  readonly #background = new Serial();
  #sink: FrameSink | undefined;
  #watching = false;

  constructor(
    private readonly node: DeviceNode,
    private readonly queue: BufferQueue,
    private readonly payload: Payload,
  ) {
    this.layout = payload.layout;
    this.slots = queue.buffers.length;
    this.#buffers = queue.buffers.map((_, index) => this.#wrap(index));
  }

  async start(sink: FrameSink): Promise<void> {
    for (let index = 0; index < this.slots; index++) await this.queue.queue(this.queue.argument.reset(index));
    await this.queue.streamOn();
    this.#sink = sink;
    // No sooner: on NetBSD and OpenBSD, a poll before streaming starts read() mode.
    this.#updateWatch();
  }

  poll(): void {
    this.node.file.whenIdle(() => this.#drain(false));
  }

  halt(): void {
    if (!this.#sink) return;
    this.#sink = undefined;
    this.#updateWatch();
    if (!freesOnStreamOff(this.node)) void this.#background.run(() => this.queue.streamOff());
  }

  free(): Promise<void> {
    return this.#background.run(() => {
      // A mapping keeps its addresses for as long as anything can reach it.
      this.#buffers.length = 0;
      return this.queue.free();
    });
  }

  #wrap(index: number): CaptureBuffer {
    return new CaptureBuffer(index, this.queue.buffers[index] as Mapping[], this.layout, this.#giveBack);
  }

  readonly #drain = (failed: boolean): void => {
    // Bounded, since a loopback driver may always have one more.
    for (let turn = 0; turn < this.slots && this.#sink; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno) this.#sink.fail(this.node.fault(errno, VIDIOC.DQBUF.name));
      else this.#accept(this.#sink);
    }
    if (failed && this.#sink) void this.#explainFailedPoll();
    else this.#updateWatch();
  };

  // The dequeue has not said why, and another request tells an unplugged device from a broken stream.
  async #explainFailedPoll(): Promise<void> {
    const error = await this.node.call(VIDIOC.QUERYCAP).then(
      () => this.node.error('EIO', 'poll'),
      (gone: CaptureError) => gone,
    );
    this.#sink?.fail(error);
  }

  #accept(sink: FrameSink): void {
    const { argument } = this.queue;
    const { index, sequence, flags } = argument;
    const buffer = this.queue.take(index) ? this.#buffers[index] : undefined;
    if (!buffer || flags & BUF_FLAG_ERROR || !buffer.locate(argument)) {
      buffer?.release();
      sink.lose(sequence);
      return;
    }
    // NetBSD stamps buffers with the time of day, and a loopback device with whatever its producer gave.
    const isMonotonic = (flags & BUF_FLAG_TIMESTAMP_MASK) === BUF_FLAG_TIMESTAMP_MONOTONIC;
    const timestamp = isMonotonic ? argument.timestamp : this.node.kernel.now();
    sink.deliver({ sequence, timestamp, field: this.payload.field(argument.field) }, buffer);
  }

  readonly #giveBack = (index: number, aliased: boolean): void => {
    if (!this.#sink) return;
    if (aliased) this.#mapAgain(index);
    else if (this.node.file.idle) this.#requeue(index);
    else this.node.file.whenIdle(() => this.#requeue(index));
  };

  // The alias keeps the old addresses, now blank, and never sees the next picture.
  #mapAgain(index: number): void {
    const renew = async (): Promise<void> => {
      await this.queue.map(index);
      this.#buffers[index] = this.#wrap(index);
    };
    this.#background.run(renew).then(
      () => this.#giveBack(index, false),
      (error: CaptureError) => this.#sink?.fail(error),
    );
  }

  #requeue(index: number): void {
    const errno = this.#sink && this.queue.queueNow(index);
    if (errno) this.#sink?.fail(this.node.fault(errno, VIDIOC.QBUF.name));
    this.#updateWatch();
  }

  // With nothing queued, some drivers report an error to every poll.
  #updateWatch(): void {
    const wanted = this.#sink !== undefined && this.queue.queuedCount > 0;
    if (wanted === this.#watching) return;
    this.#watching = wanted;
    if (wanted) this.node.file.watch('readable', this.#drain);
    else this.node.file.unwatch();
  }
}
