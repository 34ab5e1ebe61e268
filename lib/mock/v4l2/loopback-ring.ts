import type { Board } from '../core/board.js';
import { PAGE } from './queue-model.js';

export interface SharedBuffer {
  readonly index: number;
  readonly bytes: Buffer;
  used: number;
  sequence: number;
  timestamp: number;
  /** A reader's dequeue fails on a buffer without this mark. Any mmap sets it, and any REQBUFS clears it. */
  isMapped: boolean;
}

/** A reader that has fallen further behind is moved on to the newest frame. */
const BACKLOG = 2;

/** The buffers that a loopback's producer and readers share. A write never waits for a reader. */
export class LoopbackRing {
  readonly buffers: SharedBuffer[];
  /** How many frames have been written. */
  written = 0;
  /** The buffers of the last frames, the newest last. */
  #latest: SharedBuffer[] = [];

  constructor(
    private readonly board: Board,
    readonly frameBytes: number,
  ) {
    this.buffers = Array.from({ length: board.settings.maxBuffers }, (_, index) => ({
      index,
      bytes: Buffer.alloc(Math.ceil(frameBytes / PAGE) * PAGE),
      used: frameBytes,
      sequence: 0,
      timestamp: 0,
      isMapped: false,
    }));
  }

  get newest(): SharedBuffer | undefined {
    return this.#latest.at(-1);
  }

  /** An index past the last wraps round. */
  at(index: number): SharedBuffer {
    return this.buffers[index % this.buffers.length] as SharedBuffer;
  }

  publish(buffer: SharedBuffer, frame: Pick<SharedBuffer, 'used' | 'sequence' | 'timestamp'>): void {
    this.#latest = [...this.#latest.slice(1 - BACKLOG), Object.assign(buffer, frame)];
    this.written++;
    this.board.changed();
  }

  /** The next frame for a reader who has come as far as `position`, which it moves on. */
  take(reader: { position: number }): SharedBuffer | undefined {
    if (reader.position >= this.written) return undefined;
    if (this.written > reader.position + BACKLOG) reader.position = this.written - 1;
    return this.#latest.at(reader.position++ - this.written);
  }

  wipe(): void {
    for (const buffer of this.buffers)
      Object.assign(buffer, { used: this.frameBytes, sequence: 0, isMapped: false });
  }
}
