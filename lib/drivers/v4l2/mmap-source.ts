import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { Errno } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { type Extent, LentMemory } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import type { BufferQueue } from './buffer-queue.js';
import { GapFinder } from './gap-finder.js';
import { type Measure, measureOf, type Payload } from './payload.js';

const { BUF_FLAG_ERROR, BUF_FLAG_TIMESTAMP_MASK, BUF_FLAG_TIMESTAMP_MONOTONIC } = V4L2;

/** Streaming capture. A buffer is with the driver, lent to a frame, or on its way back. */
export class MmapSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #measure: Measure;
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
    this.#measure = measureOf(payload);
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
    return this.#background.run(() => this.queue.free());
  }

  readonly #drain = (failed: boolean): void => {
    // Bounded, since a driver may always have one more.
    for (let turn = 0; turn < this.slots && this.#sink && !this.#isPaused; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno) this.#failWith(errno, VIDIOC.DQBUF.name);
      else this.#accept(this.#sink);
    }
    if (failed && this.#sink) void this.#explainFailedPoll();
    else this.#updateWatch();
  };

  #failWith(errno: Errno, syscall: string): void {
    const sink = this.#sink;
    if (!this.node.quirks.unplugErrnos?.includes(errno)) {
      sink?.fail(this.node.fault(errno, syscall));
      return;
    }
    this.#sink = undefined;
    void this.node.diagnose(errno, syscall).then((error) => sink?.fail(error));
  }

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
    // A faulty driver can name a buffer that it does not have.
    const isOurs = this.queue.queued.delete(index);
    const extents = isOurs && !(flags & BUF_FLAG_ERROR) ? this.#locate(index) : undefined;
    if (!extents) {
      if (isOurs) this.#giveBack(index, false);
      sink.lose(sequence);
      return;
    }
    const memory = new LentMemory(extents, (aliased) => this.#giveBack(index, aliased));
    sink.deliver({ sequence, timestamp, field: this.payload.field(argument.field) }, memory);
  }

  /** Where the driver says that the frame lies. Undefined if it is not whole. */
  #locate(index: number): Extent[] | undefined {
    const { argument, buffers } = this.queue;
    const extents = buffers[index]?.map((mapping, block) => {
      const offset = argument.dataOffset(block);
      const used = Math.min(argument.bytesUsed(block), mapping.length) - offset;
      return { mapping, offset, length: this.#measure(block, used, () => mapping.peek(offset, used)) };
    });
    return extents?.every(({ length }) => length > 0) ? extents : undefined;
  }

  #giveBack(index: number, aliased: boolean): void {
    if (!this.#sink) return;
    if (!aliased) {
      this.node.file.whenIdle(() => this.#requeue(index));
      return;
    }
    // The alias keeps the old addresses, now blank, and never sees the next picture.
    this.#background
      .run(() => this.queue.map(index))
      .then(
        () => this.#giveBack(index, false),
        (error: CaptureError) => this.#sink?.fail(error),
      );
  }

  #requeue(index: number): void {
    this.#queuedAt[index] = this.node.kernel.now();
    const errno = this.#sink && this.queue.queueNow(index);
    if (errno) this.#failWith(errno, VIDIOC.QBUF.name);
    this.#updateWatch();
  }

  get #isPaused(): boolean {
    return this.slots - this.queue.queued.size >= this.pauseAt;
  }

  // With nothing queued, some drivers report an error to every poll.
  #updateWatch(): void {
    const wanted = this.#sink !== undefined && this.queue.queued.size > 0 && !this.#isPaused;
    if (wanted === this.#watching) return;
    this.#watching = wanted;
    if (wanted) this.node.file.watch('readable', this.#drain);
    else this.node.file.unwatch('readable');
  }
}
