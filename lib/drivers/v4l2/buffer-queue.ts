import { requestNumber } from '../../abi/request.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { hasErrno } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Errno, Mapping, PreparedIoctl } from '../../kernel/kernel.js';
import { extentOf } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import { BufferArgument } from './buffer-argument.js';
import { sharedBuffers } from './loopback.js';
import type { Measure } from './payload.js';
import { renewDescriptor } from './renewal.js';

async function requestBuffers(node: DeviceNode, type: number, count: number): Promise<number> {
  return (await node.call(VIDIOC.REQBUFS, { type, count, memory: V4L2.MEMORY_MMAP })).count;
}

/** How many of `count` buffers the driver would grant. */
export async function probeBuffers(node: DeviceNode, type: number, count: number): Promise<number> {
  if (node.quirks.freesOnStreamOff || node.quirks.requestsBuffersOnce) return count;
  const shared = (await sharedBuffers(node, type)).length;
  if (shared > 0) return Math.min(shared, count);
  const granted = await requestBuffers(node, type, count);
  await requestBuffers(node, type, 0).catch(ignore);
  return granted;
}

/** Throws if a capture holds the buffers. A request for none changes nothing otherwise. */
export async function expectNoCapture(node: DeviceNode, type: number, syscall: string): Promise<void> {
  const { hasOneOpener, needsFreshDescriptor, isLoopback } = node.quirks;
  const isTaken = (): Promise<boolean> =>
    requestBuffers(node, type, 0).then(
      () => false,
      (error: unknown) => hasErrno(error, 'EBUSY'),
    );
  if (node.isCapturing || (!hasOneOpener && !needsFreshDescriptor && !isLoopback && (await isTaken())))
    throw node.error('EBUSY', syscall);
}

/** The mapped buffers of one queue, capture or output. */
export class BufferQueue {
  /** The mappings of each buffer, one for each block. */
  readonly buffers: Mapping[][] = [];
  readonly argument: BufferArgument;
  readonly #queue: PreparedIoctl;
  readonly #dequeue: PreparedIoctl;

  private constructor(
    private readonly node: DeviceNode,
    private readonly type: number,
    /** Whether the buffers are a loopback's, which were never ours to request or to free. */
    private readonly isShared: boolean,
  ) {
    this.argument = new BufferArgument(node.abi, type);
    this.#queue = node.file.prepareIoctl(requestNumber(VIDIOC.QBUF, node.abi), this.argument);
    this.#dequeue = node.file.prepareIoctl(requestNumber(VIDIOC.DQBUF, node.abi), this.argument);
  }

  static async allocate(node: DeviceNode, type: number, count: number): Promise<BufferQueue> {
    const shared = (await sharedBuffers(node, type)).length;
    const granted = shared > 0 ? Math.min(shared, count) : await requestBuffers(node, type, count);
    const queue = new BufferQueue(node, type, shared > 0);
    try {
      if (granted < 2 && !shared) throw node.error('ENOMEM', VIDIOC.REQBUFS.name);
      if (node.quirks.layer === 'pipewire') await queue.#keepAwake(count);
      for (let index = 0; index < granted; index++) await queue.map(index);
      return queue;
    } catch (error) {
      await queue.free();
      throw error;
    }
  }

  /**
   * PipeWire frees the buffers of a camera that has idled for five seconds, and its mmap then reads freed memory
   * (v4l2_mmap). So the stream runs before they are mapped. If they have gone already, they are requested again.
   */
  async #keepAwake(count: number): Promise<void> {
    await this.streamOn().catch(async (error: unknown) => {
      if (!hasErrno(error, 'EINVAL')) throw error;
      await requestBuffers(this.node, this.type, count);
      await this.streamOn();
    });
  }

  /** Maps a buffer at new addresses. */
  async map(index: number): Promise<void> {
    for (const mapping of this.buffers[index] ?? []) mapping.retire();
    const mappings: Mapping[] = [];
    this.buffers[index] = mappings;
    const query = new BufferArgument(this.node.abi, this.type).reset(index);
    await this.node.send(VIDIOC.QUERYBUF, query);
    for (const range of query.ranges()) mappings.push(await this.node.mmap(...range));
  }

  queueNow(index: number): Errno | undefined {
    this.argument.reset(index);
    return this.#queue();
  }

  /** Leaves the driver's answer in `argument`. */
  dequeueNow(): Errno | undefined {
    if (this.node.quirks.dequeueSleeps && !this.node.file.isReady('readable')) return 'EAGAIN';
    this.argument.wipe();
    const errno = this.#dequeue();
    return errno === 'EINTR' ? 'EAGAIN' : errno;
  }

  /** A copy of the frame in the buffer of one block that was just dequeued. Undefined if it is not whole. */
  copyDequeued(measure: Measure): Buffer | undefined {
    const mapping = this.buffers[this.argument.read().index]?.[0];
    if (!mapping) return undefined;
    const bytes = mapping.copy(0, this.argument.filled(0, mapping).length);
    const length = measure(0, extentOf(bytes));
    return length > 0 ? bytes.subarray(0, length) : undefined;
  }

  /** Hands the driver every buffer, and starts it. The first time may sleep, as the driver prepares the buffer. */
  async startCapture(): Promise<void> {
    for (const index of this.buffers.keys()) await this.node.send(VIDIOC.QBUF, this.argument.reset(index));
    await this.streamOn();
  }

  async streamOn(): Promise<void> {
    await this.node.call(VIDIOC.STREAMON, this.type);
  }

  /** Never fails: a device that is gone has stopped already. */
  async streamOff(): Promise<void> {
    await this.node.call(VIDIOC.STREAMOFF, this.type).catch(ignore);
  }

  /** The mappings go first, since a driver will not free buffers that are mapped. */
  async free(): Promise<void> {
    for (const mapping of this.buffers.splice(0).flat()) mapping.retire();
    await this.streamOff();
    if (this.node.quirks.needsFreshDescriptor) await renewDescriptor(this.node, this.type);
    else if (!this.isShared && !this.node.quirks.freesOnStreamOff)
      await requestBuffers(this.node, this.type, 0).catch(ignore);
  }
}
