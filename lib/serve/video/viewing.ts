import type { Viewing } from '../audience.js';
import { type Headers, LIVE_HEADERS, type Parts } from '../client.js';
import { describedAt, type Fragment, type Header } from './boxes.js';

/** Seconds of video for which a client may have bytes waiting: before it is skipped ahead, and before it is cut off. */
const [MOST_BEHIND, LONGEST_STALL] = [1, 30];

/** One client's video. It begins with a key frame at time 0, and what the client misses leaves no gap in its time. */
export class VideoViewing implements Viewing<Fragment> {
  readonly headers: Headers;
  readonly opening: Buffer;
  frames = 0;
  /** Seconds by which this client's time is behind the shared stream's. The times below are the shared stream's. */
  #shift = 0;
  /** Where its video has stopped, while it waits for a key frame. */
  #pausedAt: number | undefined = 0;
  /** Where its video last began. Sound from before that is not for it. */
  #resumedAt = 0;
  #fullSince: number | undefined;

  constructor(private readonly header: Header) {
    this.headers = { 'Content-Type': `video/mp4; codecs="${header.codecs}"`, ...LIVE_HEADERS };
    this.opening = header.bytes;
  }

  partsOf(fragment: Fragment, isFull: boolean): Parts | 'over' | undefined {
    const { header, kind, time, timescale, data } = fragment;
    const seconds = time / timescale;
    this.#fullSince = isFull ? (this.#fullSince ?? seconds) : undefined;
    const behind = seconds - (this.#fullSince ?? seconds);
    // A player cannot take a second header.
    if (header !== this.header || behind > LONGEST_STALL) return 'over';
    if (kind !== 'sound' && behind > MOST_BEHIND) this.#pausedAt ??= seconds;
    if (kind === 'key' && !isFull && this.#pausedAt !== undefined) {
      this.#shift += seconds - this.#pausedAt;
      [this.#pausedAt, this.#resumedAt] = [undefined, seconds];
    }
    if (this.#pausedAt !== undefined || seconds < this.#resumedAt) return undefined;
    if (kind !== 'sound') this.frames++;
    return [describedAt(fragment, Math.max(0, time - Math.round(this.#shift * timescale))), data];
  }
}
