import type { Frame } from '../../pixel/frame.js';

/** The share of the memory that the past may take. The rest is for the frames that come while a recording catches up. */
export const PAST_SHARE = 0.75;
/** What a frame costs beside its pixels. */
export const FRAME_OVERHEAD = 1024;

/** Microseconds. A clip does not begin with a frame that is this much older than its start, which it would only repeat. */
const GAP = 1e6;

interface Entry {
  readonly frame: Frame;
  readonly bytes: number;
  /** Whether a recording can begin with it. */
  readonly isKey: boolean;
}

export interface Reader {
  /** The number of the next frame that it wants. */
  readonly position: number;
  /** There is a new frame, or there will be none. */
  notify(): void;
}

/** The one store of the past and the present, so a reader passes from one to the other with no seam. Frames are numbered from 0. */
export class History {
  readonly readers = new Set<Reader>();
  /** The number of the oldest. */
  start = 0;
  bytes = 0;
  /** Set once no more will come. */
  end: { readonly reason: unknown } | undefined;
  readonly #entries: Entry[] = [];

  /** `duration` is in microseconds, and `memory` in bytes. */
  constructor(
    readonly duration: number,
    readonly memory: number,
  ) {}

  /** The number that the next frame will get. */
  get next(): number {
    return this.start + this.#entries.length;
  }

  get newest(): Frame | undefined {
    return this.#entries.at(-1)?.frame;
  }

  at(number: number): Entry | undefined {
    return this.#entries[number - this.start];
  }

  /** The frame with which to show a time: the last key frame before it, or after a gap in the frames, the first after. */
  find(time: number): number {
    const entries = this.#entries;
    const later = entries.findIndex(({ frame }) => frame.timestamp > time);
    const last = (later < 0 ? entries.length : later) - 1;
    const isRecent = time - (entries[last]?.frame.timestamp ?? -Infinity) <= GAP;
    for (let at = last; isRecent && at >= 0; at--) if (entries[at]?.isKey) return this.start + at;
    const key = entries.findIndex(({ isKey }, at) => isKey && at > last);
    return this.start + (key < 0 ? entries.length : key);
  }

  /** False if some of the past had to go for lack of memory. */
  add(frame: Frame, isKey: boolean): boolean {
    const bytes = frame.data.buffer.byteLength + FRAME_OVERHEAD;
    this.#entries.push({ frame, bytes, isKey });
    this.bytes += bytes;
    const wanted = this.find(frame.timestamp - this.duration);
    const unread = Math.min(...[...this.readers].map(({ position }) => position));
    const mustGo = (): boolean =>
      this.start < unread
        ? this.start < wanted || this.bytes > PAST_SHARE * this.memory
        : this.bytes > this.memory;
    while (this.#entries.length > 1 && mustGo()) this.#dropOldest();
    for (const reader of this.readers) reader.notify();
    return this.start <= wanted || unread <= this.start;
  }

  /** The first reason is the one that counts. It is undefined for a good end. */
  finish(reason: unknown): void {
    this.end ??= { reason };
    for (const reader of this.readers) reader.notify();
  }

  /** Forgets all that no reader has yet to take. */
  clear(): void {
    const unread = Math.min(this.next, ...[...this.readers].map(({ position }) => position));
    while (this.start < unread) this.#dropOldest();
  }

  #dropOldest(): void {
    this.bytes -= (this.#entries.shift() as Entry).bytes;
    this.start++;
  }
}
