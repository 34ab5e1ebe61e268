import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Errno } from '../../kernel/kernel.js';
import { isByteStream } from '../../pixel/formats.js';
import type { Board, Opener, OpenNode } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import type { FrameFault } from '../core/faults.js';
import { LibcameraQueue } from './libcamera-queue.js';
import { type Filled, PAGE, QueueModel, type QueueRules } from './queue-model.js';

export interface CaptureRules extends Omit<QueueRules, 'start' | 'stop' | 'endReading'> {
  /** False holds back every frame. */
  isLocked?(): boolean;
  field(): number;
  fps(): number;
  /** Fills the blocks, and returns the bytes used in each. */
  fill(blocks: readonly Buffer[], number: number): number[];
}

const SPOILED_LENGTHS: Partial<Record<FrameFault, (used: number) => number>> = {
  empty: () => 0,
  short: (used) => used >> 1,
  rounded: (used) => Math.ceil(used / PAGE) * PAGE,
  oversized: () => 2 ** 31,
};

/** How many frames the driver keeps for a reader. An encoder keeps seconds of its stream. */
const READ_BACKLOG = { frames: 2, stream: 256 };

/** How many bytes the driver says that a frame has. */
export const spoiledLength = (fault: FrameFault | undefined, used: number): number =>
  (fault && SPOILED_LENGTHS[fault]?.(used)) ?? used;

/** The descriptors that were opened between two unpluggings. */
interface Descriptors {
  readonly generation: number;
  readonly first: Opener;
  count: number;
}

/** A node that captures, video or VBI, by streaming or by read(). */
export class CaptureModel {
  readonly queue: QueueModel;
  #reader: Opener | undefined;
  #unread: Buffer[] = [];
  /** On NetBSD and OpenBSD the driver cannot tell descriptors apart, and hears only of the last close. */
  readonly #hasOneOpener: boolean;
  #descriptors: Descriptors | undefined;
  #number = 0;
  #filledCount = 0;
  #wasStarved = false;

  constructor(
    private readonly board: Board,
    private readonly rules: CaptureRules,
  ) {
    this.#hasOneOpener = board.abi.system === 'netbsd' || board.abi.system === 'openbsd';
    this.queue = new (board.settings.profile.isLibcamera ? LibcameraQueue : QueueModel)(board, {
      ...rules,
      start: () => this.#start(),
      stop: () => board.clock.forget(this.#tick),
      endReading: () => this.#endReading(),
    });
  }

  get isBusy(): boolean {
    return (this.queue.owner ?? this.#reader) !== undefined;
  }

  open(requests: Dispatch, descriptor: Opener): OpenNode {
    const descriptors = this.#join(descriptor);
    const opener = this.#hasOneOpener ? descriptors.first : descriptor;
    if (this.board.settings.streaming) this.queue.serve(requests, opener);
    const remembered = new Map<string, Buffer>();
    const mmap = (offset: number, length: number): Buffer | Errno => {
      const memory = remembered.get(`${offset}+${length}`) ?? this.queue.mmap(offset, length);
      // webcamd gives the same memory again, whatever has become of the buffers.
      if (this.board.abi.system === 'freebsd' && typeof memory !== 'string')
        remembered.set(`${offset}+${length}`, memory);
      return memory;
    };
    return {
      requests,
      mmap,
      read: (length) => this.#read(length, opener),
      poll: () => (this.#reader === opener ? this.#unread.length > 0 : this.queue.poll()),
      foolsEventLoop: this.board.abi.system === 'netbsd',
      close: () => {
        if (--descriptors.count === 0 || !this.#hasOneOpener) this.#release(opener);
      },
    };
  }

  #join(descriptor: Opener): Descriptors {
    const { generation } = this.board;
    const old = this.#descriptors;
    if (old?.count && old.generation === generation) {
      old.count++;
      return old;
    }
    // Unplugging revokes descriptors, so the driver waits for no close of theirs.
    if (old?.count && this.#hasOneOpener) this.#release(old.first);
    this.#descriptors = { generation, first: descriptor, count: 1 };
    return this.#descriptors;
  }

  #release(opener: Opener): void {
    this.queue.release(opener);
    if (this.#reader === opener) this.#endReading();
  }

  #endReading(): void {
    this.#reader = undefined;
    this.board.clock.forget(this.#tick);
  }

  #read(length: number, opener: Opener): Buffer | Errno {
    if (this.#reader !== opener) {
      if (this.board.settings.profile.io === 'mmap') return 'EINVAL';
      if (this.isBusy) return 'EBUSY';
      this.#reader = opener;
      this.#unread = [];
      this.#start();
    }
    const bytes = this.#unread.shift()?.subarray(0, length);
    // A reader owns what it gets, and on OpenBSD the frames that are unread share one buffer.
    return bytes ? Buffer.from(new Uint8Array(bytes).buffer) : 'EAGAIN';
  }

  #start(): void {
    this.#number = this.#filledCount = this.board.settings.firstSequence;
    this.#wasStarved = false;
    this.board.clock.fps = this.rules.fps();
    this.board.clock.listen(this.#tick);
  }

  readonly #tick = (time: number): void => {
    if (this.rules.isLocked?.() === false) return;
    const number = this.#number++;
    const fault = this.board.faults.nextFrame();
    if (fault === 'lost') return;
    const field = this.rules.field();
    const timestamp = this.board.faults.nextTimestamp(time);
    if (this.#reader) this.#keepForRead(number, fault);
    else if (field !== V4L2.FIELD_ALTERNATE) this.#complete(number, fault, field, timestamp);
    else {
      this.#complete(number, undefined, V4L2.FIELD_TOP, timestamp);
      this.#complete(number, fault, V4L2.FIELD_BOTTOM, timestamp);
    }
    this.board.changed();
  };

  #complete(number: number, fault: FrameFault | undefined, field: number, timestamp: number): void {
    const filled = this.#fillNext(number, fault);
    if (!filled) return;
    const admitted = fault === 'short' && this.board.settings.profile.hidesShortFrames ? undefined : fault;
    this.queue.done.push({
      index: filled.index,
      used: filled.used.map((used) => spoiledLength(admitted, used)),
      flags: fault === 'flagged' ? V4L2.BUF_FLAG_ERROR : 0,
      sequence: (this.board.settings.profile.numbersOnlyFilled ? this.#filledCount++ : number) >>> 0,
      timestamp,
      field,
    });
  }

  #fillNext(number: number, fault: FrameFault | undefined): Pick<Filled, 'index' | 'used'> | undefined {
    const { queue, rules } = this;
    if (fault === 'wild-index') return { index: queue.buffers.length + 7, used: [] };
    if (fault === 'held-index')
      return queue.heldIndex < 0 ? undefined : { index: queue.heldIndex, used: rules.blockSizes() };
    const { hidesShortFrames, resumesInMidFrame } = this.board.settings.profile;
    const next = queue.queued.shift();
    const lacksTop = resumesInMidFrame && this.#wasStarved;
    this.#wasStarved = !next;
    if (!next) return undefined;
    const blocks = queue.buffers[next.index] as [Buffer];
    const half = blocks[0].length >> 1;
    const untouched = lacksTop ? 0 : hidesShortFrames && fault === 'short' ? half : undefined;
    const old = untouched !== undefined && Buffer.from(blocks[0].subarray(untouched, untouched + half));
    const used = rules.fill(blocks, number);
    if (old) old.copy(blocks[0], untouched);
    return { index: next.index, used };
  }

  #keepForRead(number: number, fault: FrameFault | undefined): void {
    const isStream = this.board.settings.formats.every(isByteStream);
    // OpenBSD counts the frames that are unread, and has one buffer for them all.
    const hasOneBuffer = this.board.abi.system === 'openbsd';
    if (this.#unread.length >= READ_BACKLOG[isStream || hasOneBuffer ? 'stream' : 'frames']) return;
    const bytes = Buffer.alloc(this.rules.blockSizes()[0] ?? 0);
    this.#unread.push(bytes.subarray(0, spoiledLength(fault, this.rules.fill([bytes], number)[0] ?? 0)));
    if (hasOneBuffer) this.#unread.fill(this.#unread.at(-1) as Buffer);
  }
}
