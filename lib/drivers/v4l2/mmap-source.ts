import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { Errno, Mapping } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { type Extent, LentMemory } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import type { BufferQueue } from './buffer-queue.js';
import { GapFinder } from './gap-finder.js';
import { type Measure, measureOf, type Payload } from './payload.js';
import { Timekeeper } from './timekeeper.js';

const { BUF_FLAG_ERROR, BUF_FLAG_TIMESTAMP_MASK, BUF_FLAG_TIMESTAMP_MONOTONIC } = V4L2;

/** Streaming capture. A buffer is with the driver, lent to a frame, or on its way back. */
export class MmapSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #measure: Measure;
  /** Each buffer's, for every frame that it holds in turn. */
  readonly #memories: LentMemory[];
  /** When each buffer went to the driver, while it is there. */
  readonly #queuedAt: (number | undefined)[];
  #queuedCount: number;
  readonly #gaps: GapFinder;
  readonly #time: Timekeeper;
  readonly #background = new Serial();
  #sink: FrameSink | undefined;
  #watching = false;
  #lastTimestamp = 0;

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
    this.#memories = queue.buffers.map((_, index) => this.#memoryOf(index));
    this.#queuedAt = queue.buffers.map(() => 0);
    this.#queuedCount = this.slots;
    this.#gaps = new GapFinder(payload.fps, node.quirks.numbersNothing);
    this.#time = new Timekeeper(node.kernel.now());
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
    // They know the mappings, whose addresses would stay taken for as long as the program keeps its iterator.
    this.#memories.length = 0;
    return this.#background.run(() => this.queue.free());
  }

  readonly #drain = (failed: boolean): void => {
    // Bounded, since a driver may always have one more.
    for (let turn = 0; turn < this.slots && this.#watching && this.#sink; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno) this.#failWith(errno, VIDIOC.DQBUF.name);
      else this.#accept(this.#sink);
      this.#updateWatch();
    }
    if (failed && this.#sink) void this.#explainFailedPoll();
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
    const { index, flags, field, sequence: counted, timestamp: stamped } = this.queue.argument.read();
    const isMonotonic = (flags & BUF_FLAG_TIMESTAMP_MASK) === BUF_FLAG_TIMESTAMP_MONOTONIC;
    const { kernel } = this.node;
    const now = kernel.now();
    // NetBSD and older OpenBSD stamp buffers with the time of day.
    const claimed = isMonotonic ? stamped : stamped - kernel.timeOfDay() + now;
    const timestamp = this.#time.timeOf(claimed, now);
    const queuedAt = this.#queuedAt[index];
    const sequence = this.#gaps.renumber(counted, timestamp, (timestamp === claimed && queuedAt) || 0);
    // A faulty driver can name a buffer that it does not have.
    const memory = queuedAt === undefined ? undefined : this.#memories[index];
    if (memory) {
      this.#queuedAt[index] = undefined;
      this.#queuedCount--;
    }
    const isMixed = this.node.quirks.resumesInMidFrame && (queuedAt ?? 0) > this.#lastTimestamp;
    this.#lastTimestamp = timestamp;
    if (memory && !(flags & BUF_FLAG_ERROR) && !isMixed && this.#locate(index, memory.extents))
      sink.deliver({ sequence, timestamp, field: this.payload.field(field) }, memory);
    else {
      memory?.release();
      sink.lose(sequence);
    }
  }

  /** Notes where the driver says that the frame lies. False if it is not whole. */
  #locate(index: number, extents: Extent[]): boolean {
    const mappings = this.queue.buffers[index] as Mapping[];
    for (let block = 0; block < mappings.length; block++) {
      const extent = this.queue.argument.filled(block, mappings[block] as Mapping);
      extent.length = this.#measure(block, extent);
      if (extent.length === 0) return false;
      extents[block] = extent;
    }
    return true;
  }

  #memoryOf(index: number): LentMemory {
    const { file } = this.node;
    const requeue = (): void => {
      if (!this.#sink) return;
      this.#queuedAt[index] = this.node.kernel.now();
      this.#queuedCount++;
      const errno = this.queue.queueNow(index);
      if (errno) this.#failWith(errno, VIDIOC.QBUF.name);
      this.#updateWatch();
    };
    const giveBack = (aliased: boolean): void => {
      if (!aliased) file.whenIdle(requeue);
      // The alias keeps the old addresses, now blank, and never sees the next picture.
      else if (this.#sink)
        this.#background
          .run(() => this.queue.map(index))
          .then(
            () => giveBack(false),
            (error: CaptureError) => this.#sink?.fail(error),
          );
    };
    return new LentMemory([], giveBack);
  }

  // With nothing queued, some drivers report an error to every poll.
  #updateWatch(): void {
    const wanted = this.#sink !== undefined && this.#queuedCount > Math.max(0, this.slots - this.pauseAt);
    if (wanted === this.#watching) return;
    this.#watching = wanted;
    if (wanted) this.node.watchReadable(this.#drain);
    else this.node.file.unwatch('readable');
  }
}
