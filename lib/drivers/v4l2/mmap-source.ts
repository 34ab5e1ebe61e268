import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { Mapping } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { BufferQueue } from './buffer-queue.js';
import { CaptureBuffer } from './capture-buffer.js';
import { GapFinder } from './gap-finder.js';
import type { Payload } from './payload.js';

const { BUF_FLAG_ERROR, BUF_FLAG_TIMESTAMP_MASK, BUF_FLAG_TIMESTAMP_MONOTONIC } = V4L2;

/** Streaming capture. A buffer is with the driver, lent to a frame, or on its way back. */
export class MmapSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #buffers: CaptureBuffer[];
  /** When each buffer last went back to the driver. */
  readonly #queuedAt: number[];
  readonly #gaps: GapFinder;
  readonly #background = new Serial();
  #sink: FrameSink | undefined;
  #watching = false;

  constructor(
    private readonly node: DeviceNode,
    private readonly queue: BufferQueue,
    private readonly payload: Payload,
    /** With so many frames out, the next ones stay with the driver. */
    private readonly pauseAt: number,
  ) {
    this.layout = payload.layout;
    this.slots = queue.buffers.length;
    this.#buffers = queue.buffers.map((_, index) => this.#wrap(index));
    this.#queuedAt = queue.buffers.map(() => 0);
    this.#gaps = new GapFinder(payload.fps);
  }

  async start(sink: FrameSink): Promise<void> {
    await this.queue.startCapture();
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
    if (!this.node.quirks.freesOnStreamOff) void this.#background.run(() => this.queue.streamOff());
  }

  free(): Promise<void> {
    return this.#background.run(() => {
      // A mapping keeps its addresses for as long as anything can reach it.
      this.#buffers.length = 0;
      return this.queue.free();
    });
  }

  #wrap(index: number): CaptureBuffer {
    return new CaptureBuffer(index, this.queue.buffers[index] as Mapping[], this.payload, this.#giveBack);
  }

  readonly #drain = (failed: boolean): void => {
    // Bounded, since a driver may always have one more.
    for (let turn = 0; turn < this.slots && this.#sink && !this.#isPaused; turn++) {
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
    const { index, flags } = argument;
    // NetBSD stamps buffers with the time of day.
    const isMonotonic = (flags & BUF_FLAG_TIMESTAMP_MASK) === BUF_FLAG_TIMESTAMP_MONOTONIC;
    const timestamp = isMonotonic ? argument.timestamp : this.node.kernel.now();
    const queuedAt = (isMonotonic && this.#queuedAt[index]) || 0;
    const sequence = this.#gaps.renumber(argument.sequence, timestamp, queuedAt);
    const buffer = this.queue.take(index) ? this.#buffers[index] : undefined;
    if (!buffer || flags & BUF_FLAG_ERROR || !buffer.locate(argument)) {
      buffer?.release();
      sink.lose(sequence);
      return;
    }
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
    this.#queuedAt[index] = this.node.kernel.now();
    const errno = this.#sink && this.queue.queueNow(index);
    if (errno) this.#sink?.fail(this.node.fault(errno, VIDIOC.QBUF.name));
    this.#updateWatch();
  }

  get #isPaused(): boolean {
    return this.slots - this.queue.queuedCount >= this.pauseAt;
  }

  // With nothing queued, some drivers report an error to every poll.
  #updateWatch(): void {
    const wanted = this.#sink !== undefined && this.queue.queuedCount > 0 && !this.#isPaused;
    if (wanted === this.#watching) return;
    this.#watching = wanted;
    if (wanted) this.node.file.watch('readable', this.#drain);
    else this.node.file.unwatch('readable');
  }
}
