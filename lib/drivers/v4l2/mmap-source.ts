import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { Loan, Mapping } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { LentMemory } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import { type BufferQueue, freesOnStreamOff } from './buffer-queue.js';
import { type Payload, startsAsJpeg, usableBytes, wholeBlockBytes } from './payload.js';

interface Extent {
  readonly mapping: Mapping;
  readonly offset: number;
  readonly length: number;
}

const FRESH_MICROSECONDS = 8000;

const lend = ({ mapping, offset, length }: Extent): Loan => mapping.lend(offset, length);

/** Streaming capture. A buffer is with the driver, lent to a frame, or in `#returned` on its way back. */
export class MmapSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #wholeBytes: number[] | undefined;
  readonly #returned: number[] = [];
  readonly #background = new Serial();
  #sink: FrameSink | undefined;
  #watching = false;
  #timestamp = 0;

  constructor(
    private readonly node: DeviceNode,
    private readonly queue: BufferQueue,
    private readonly payload: Payload,
  ) {
    this.layout = payload.layout;
    this.slots = queue.buffers.length;
    this.#wholeBytes = wholeBlockBytes(payload.layout);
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
    return this.#background.run(() => this.queue.free());
  }

  /** `now` is roughly the time, where that is known at no cost. */
  readonly #drain = (failed: boolean, now = Infinity): void => {
    // Bounded, since a loopback driver may always have one more.
    for (let turn = 0; turn < this.slots && this.#sink; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno) this.#sink.fail(this.node.fault(errno, VIDIOC.DQBUF.name));
      else {
        const before = this.#timestamp;
        this.#accept(this.#sink);
        // A frame this young has no other behind it. If it has after all, the watch says so at once.
        if (!failed && now - this.#timestamp < Math.min(FRESH_MICROSECONDS, (this.#timestamp - before) / 2))
          break;
      }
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
    const index = argument.get('index');
    const sequence = argument.get('sequence');
    if (!this.queue.take(index)) {
      sink.lose(sequence);
      return;
    }
    const flags = argument.get('flags');
    const extents = flags & V4L2.BUF_FLAG_ERROR ? undefined : this.#extents(index);
    if (!extents) {
      this.#giveBack(index, false);
      sink.lose(sequence);
      return;
    }
    // NetBSD stamps buffers with the time of day, and a loopback device with whatever its producer gave.
    const isMonotonic = (flags & V4L2.BUF_FLAG_TIMESTAMP_MASK) === V4L2.BUF_FLAG_TIMESTAMP_MONOTONIC;
    const timestamp = isMonotonic ? argument.timestamp : this.node.kernel.now();
    this.#timestamp = isMonotonic ? timestamp : 0;
    const memory = new LentMemory(
      () => (extents.length === 1 ? [lend(extents[0] as Extent)] : extents.map(lend)),
      (aliased) => this.#giveBack(index, aliased),
    );
    sink.deliver({ sequence, timestamp, field: this.payload.field(argument.get('field')) }, memory);
  }

  /** Where the frame lies in a dequeued buffer, or undefined if it is not whole. */
  #extents(index: number): Extent[] | undefined {
    const { argument, buffers } = this.queue;
    const extents: Extent[] = [];
    const mappings = buffers[index] as Mapping[];
    for (let block = 0; block < mappings.length; block++) {
      const mapping = mappings[block] as Mapping;
      const offset = argument.getOfBlock(block, 'data_offset');
      const end = Math.min(argument.getOfBlock(block, 'bytesused'), mapping.length);
      const length = usableBytes(end - offset, this.#wholeBytes?.[block]);
      if (length === 0) return undefined;
      if (this.layout.format === 'mjpeg' && !startsAsJpeg(mapping.copy(offset, Math.min(length, 2))))
        return undefined;
      extents.push({ mapping, offset, length });
    }
    return extents;
  }

  #giveBack(index: number, aliased: boolean): void {
    if (!this.#sink) return;
    if (aliased) {
      // The alias keeps the old addresses, now blank, and never sees the next picture.
      this.#background
        .run(() => this.queue.map(index))
        .then(
          () => this.#giveBack(index, false),
          (error: CaptureError) => this.#sink?.fail(error),
        );
      return;
    }
    this.#returned.push(index);
    this.node.file.whenIdle(this.#requeue);
  }

  readonly #requeue = (): void => {
    for (
      let index = this.#returned.shift();
      index !== undefined && this.#sink;
      index = this.#returned.shift()
    ) {
      const errno = this.queue.queueNow(index);
      if (errno) this.#sink.fail(this.node.fault(errno, VIDIOC.QBUF.name));
    }
    this.#updateWatch();
  };

  // With nothing queued, some drivers report an error to every poll.
  #updateWatch(): void {
    const wanted = this.#sink !== undefined && this.queue.queuedCount > 0;
    if (wanted === this.#watching) return;
    this.#watching = wanted;
    if (wanted) this.node.file.watch('readable', this.#drain);
    else this.node.file.unwatch();
  }
}
