import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Errno } from '../../kernel/kernel.js';
import type { Board, Opener, OpenNode } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import type { FrameFault } from '../core/faults.js';
import { type Filled, PAGE, QueueModel } from './queue-model.js';

export interface CaptureRules {
  type(): number;
  blockSizes(): number[];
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

const READ_BACKLOG = 2;

/** A node that captures, video or VBI, by streaming or by read(). */
export class CaptureModel {
  readonly queue: QueueModel;
  #reader: Opener | undefined;
  #unread: Buffer[] = [];
  #number = 0;

  constructor(
    private readonly board: Board,
    private readonly rules: CaptureRules,
  ) {
    this.queue = new QueueModel(board, {
      ...rules,
      start: () => this.#start(),
      stop: () => board.clock.forget(this.#tick),
    });
  }

  get isBusy(): boolean {
    return (this.queue.owner ?? this.#reader) !== undefined;
  }

  open(requests: Dispatch, opener: Opener): OpenNode {
    if (this.board.settings.streaming) this.queue.serve(requests, opener);
    return {
      requests,
      mmap: (offset, length) => this.queue.mmap(offset, length),
      read: (length) => this.#read(length, opener),
      poll: () => (this.#reader === opener ? this.#unread.length > 0 : this.queue.poll()),
      close: () => {
        this.queue.release(opener);
        if (this.#reader !== opener) return;
        this.#reader = undefined;
        this.board.clock.forget(this.#tick);
      },
    };
  }

  #read(length: number, opener: Opener): Buffer | Errno {
    if (this.#reader !== opener) {
      if (this.isBusy) return 'EBUSY';
      this.#reader = opener;
      this.#unread = [];
      this.#start();
    }
    return this.#unread.shift()?.subarray(0, length) ?? 'EAGAIN';
  }

  #start(): void {
    this.#number = this.board.settings.firstSequence;
    this.board.clock.fps = this.rules.fps();
    this.board.clock.listen(this.#tick);
  }

  readonly #tick = (timestamp: number): void => {
    const number = this.#number++;
    const fault = this.board.faults.nextFrame();
    if (fault === 'lost') return;
    const spoil = (fault && SPOILED_LENGTHS[fault]) ?? ((used: number): number => used);
    if (this.#reader) this.#keepForRead(number, spoil);
    else {
      const flags = fault === 'flagged' ? V4L2.BUF_FLAG_ERROR : 0;
      const stamp = { flags, timestamp, field: this.rules.field(), sequence: number >>> 0 };
      const filled = this.#fillNext(number, fault);
      if (filled) this.queue.done.push({ ...stamp, index: filled.index, used: filled.used.map(spoil) });
    }
    this.board.changed();
  };

  #fillNext(number: number, fault: FrameFault | undefined): Pick<Filled, 'index' | 'used'> | undefined {
    const { queue, rules } = this;
    if (fault === 'wild-index') return { index: queue.buffers.length + 7, used: [] };
    if (fault === 'held-index')
      return queue.heldIndex < 0 ? undefined : { index: queue.heldIndex, used: rules.blockSizes() };
    const next = queue.queued.shift();
    return next && { index: next.index, used: rules.fill(queue.buffers[next.index] as Buffer[], number) };
  }

  #keepForRead(number: number, spoil: (used: number) => number): void {
    if (this.#unread.length >= READ_BACKLOG) return;
    const bytes = Buffer.alloc(this.rules.blockSizes()[0] ?? 0);
    this.#unread.push(bytes.subarray(0, spoil(this.rules.fill([bytes], number)[0] ?? 0)));
  }
}
