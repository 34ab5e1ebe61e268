import type { Input, ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { v4l2_buffer, v4l2_plane } from '../../abi/v4l2/streaming.js';
import type { Errno, IoctlArgument } from '../../kernel/kernel.js';
import type { Board, Opener } from '../core/board.js';
import { type Answer, type Dispatch, follow } from '../core/dispatch.js';

type RawBuffer = ValueOf<typeof v4l2_buffer>;

export const PAGE = 4096;
/** Offsets are only cookies: the buffer and the block, in pages. */
const BLOCKS_PER_BUFFER = 8;

/** A buffer on its way in or out. */
export interface Filled {
  index: number;
  used: number[];
  flags: number;
  field: number;
  sequence: number;
  timestamp: number;
}

export interface QueueRules {
  type(): number;
  blockSizes(): number[];
  /** Why the driver would refuse a request that the queue itself allows. */
  refusal?(request: 'buffers' | 'start'): Errno | undefined;
  start(): void;
  stop(): void;
  /** On OpenBSD, STREAMOFF ends a capture by read() too. */
  endReading?(): void;
}

/** The buffers of one node and their states, after Linux's videobuf2, with the BSDs' differences. */
export class QueueModel {
  buffers: Buffer[][] = [];
  readonly queued: Pick<Filled, 'index' | 'used'>[] = [];
  readonly done: Filled[] = [];
  owner: Opener | undefined;
  streaming = false;
  /** The answer to queuing a buffer that the driver has already. */
  protected readonly queuedTwice: Errno = 'EINVAL';

  constructor(
    private readonly board: Board,
    private readonly rules: QueueRules,
  ) {}

  /** A buffer that the program has. */
  get heldIndex(): number {
    return this.buffers.findIndex((_, index) => !this.#isWithDriver(index));
  }

  mmap(offset: number, length: number): Buffer | Errno {
    const cookie = offset / PAGE;
    const block = this.buffers[Math.floor(cookie / BLOCKS_PER_BUFFER)]?.[cookie % BLOCKS_PER_BUFFER];
    return block && length <= block.length ? block.subarray(0, length) : 'EINVAL';
  }

  poll(): boolean | 'failed' {
    return this.streaming ? this.done.length > 0 : 'failed';
  }

  release(opener: Opener): void {
    if (this.owner !== opener) return;
    this.stop();
    this.buffers = [];
    this.owner = undefined;
  }

  serve(requests: Dispatch, opener: Opener): void {
    const isOpenBsd = this.board.abi.system === 'openbsd';
    const isNetBsd = this.board.abi.system === 'netbsd';
    const check = (type: number): Errno | undefined => {
      if (type !== this.rules.type()) return 'EINVAL';
      return this.owner && this.owner !== opener ? 'EBUSY' : undefined;
    };
    requests.on(VIDIOC.REQBUFS, ({ type, count }) => {
      if (isOpenBsd && (count === 0 || this.owner === opener)) return 'EINVAL';
      if (isNetBsd) return check(type) ?? this.#allocateOnce(count, opener);
      return (
        check(type) ??
        (count > 0 ? this.rules.refusal?.('buffers') : undefined) ??
        this.#allocate(count, opener)
      );
    });
    requests.on(VIDIOC.QUERYBUF, ({ index }, argument) =>
      this.buffers[index] ? this.#describe({ index, used: [] }, argument) : 'EINVAL',
    );
    requests.on(VIDIOC.QBUF, ({ type, index, bytesused }) => {
      const twice = this.#isWithDriver(index) ? this.queuedTwice : undefined;
      const refusal = check(type) ?? (this.buffers[index] ? twice : 'EINVAL');
      if (!refusal) this.queued.push({ index, used: [bytesused] });
      return refusal;
    });
    requests.on(VIDIOC.DQBUF, ({ type }, argument) => {
      const refusal = check(type) ?? (this.streaming ? undefined : 'EINVAL');
      const next = refusal ? undefined : this.takeDone();
      if (refusal || next) return refusal ?? this.#describe(next as Filled, argument);
      return isOpenBsd ? opener.sleep(() => false, 10_000).then((): Errno => 'EINVAL') : 'EAGAIN';
    });
    requests.on(VIDIOC.STREAMON, (type) => {
      const refusal = check(type) ?? (this.owner ? this.rules.refusal?.('start') : 'EINVAL');
      if (refusal || this.streaming) return refusal;
      this.streaming = true;
      return this.rules.start();
    });
    requests.on(VIDIOC.STREAMOFF, (type) => {
      const refusal = check(type);
      if (refusal || !isOpenBsd) return refusal ?? this.stop();
      this.rules.endReading?.();
      return this.release(opener);
    });
  }

  protected takeDone(): Filled | undefined {
    return this.done.shift();
  }

  protected stop(): void {
    if (this.streaming) this.rules.stop();
    this.streaming = false;
    this.queued.length = this.done.length = 0;
  }

  /** NetBSD has no way to free buffers but the last close. */
  #allocateOnce(wanted: number, opener: Opener): Errno | { count: number } {
    if (this.heldIndex >= 0) return 'EBUSY';
    return this.rules.refusal?.('buffers') ?? this.#allocate(Math.max(2, wanted), opener);
  }

  #allocate(wanted: number, opener: Opener): Errno | { count: number } {
    if (this.streaming || this.buffers.flat().some((block) => this.board.isMapped(block))) return 'EBUSY';
    const count = Math.min(wanted && Math.max(2, wanted), this.board.settings.maxBuffers);
    const sizes = this.rules.blockSizes().map((size) => Math.ceil(size / PAGE) * PAGE);
    this.buffers = Array.from({ length: count }, () => sizes.map((size) => Buffer.alloc(size)));
    this.queued.length = 0;
    this.owner = count > 0 ? opener : undefined;
    return { count };
  }

  #isWithDriver(index: number): boolean {
    const matches = (entry: { index: number }): boolean => entry.index === index;
    return this.queued.some(matches) || this.done.some(matches);
  }

  #describe(
    { used, timestamp = 0, flags = 0, ...rest }: Pick<Filled, 'index' | 'used'> & Partial<Filled>,
    argument: IoctlArgument,
  ): Answer<RawBuffer> {
    const { abi } = this.board;
    const isWallClock = abi.system === 'netbsd' || abi.system === 'openbsd';
    const time = isWallClock ? this.board.timeOfDayAt(timestamp) : timestamp;
    const common: Input<RawBuffer> = {
      ...rest,
      // OpenBSD numbers no frame, but a program that has asked for a first number gets numbers.
      ...(abi.system === 'openbsd' && !this.board.settings.firstSequence && { sequence: 0 }),
      flags: flags | (isWallClock ? 0 : V4L2.BUF_FLAG_TIMESTAMP_MONOTONIC),
      timestamp: { tv_sec: Math.floor(time / 1e6), tv_usec: time % 1e6 },
    };
    const blocks = (this.buffers[rest.index] ?? []).map(({ length }, block) => ({
      length,
      bytesused: used[block] ?? 0,
      offset: (rest.index * BLOCKS_PER_BUFFER + block) * PAGE,
    }));
    if (this.rules.type() !== V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE) {
      const { offset, ...lengths } = blocks[0] ?? { offset: 0 };
      return { ...common, ...lengths, m: { offset } };
    }
    const planes = argument.blocks[follow(argument, 0, v4l2_buffer.member('m.planes', abi).offset) ?? -1];
    const { size } = v4l2_plane.measure(abi);
    if (!planes || planes.length < blocks.length * size) return 'EFAULT';
    for (const [block, { offset, ...lengths }] of blocks.entries()) {
      v4l2_plane.write(planes, block * size, { ...lengths, m: { mem_offset: offset } }, abi, 'plane');
    }
    return { ...common, length: blocks.length };
  }
}
