import type { FrameStamp } from '../pixel/frame.js';

/** Microseconds. A timestamp that runs further ahead of the time that has passed is a jump of the source's clock. */
const MAX_JUMP = 60e6;

/**
 * Stamps a program's frames as a device's are stamped: rising, and on the monotonic clock. The frames may have a
 * device's stamps, stamps on a clock of their own, or none.
 */
export class Timeline {
  /** Whether the last frame's time is real time. A source with its own clock may run faster or slower than that. */
  isLive = false;
  /** How many frames the source's numbers left out before the last one. */
  missed = 0;
  #offset = 0;
  #last: { readonly given: number; readonly stamp: FrameStamp; readonly arrival: number } | undefined;

  stamp({ field, date, sequence: given, timestamp: claimed }: FrameStamp, arrival: number): FrameStamp {
    const last = this.#last;
    this.missed = last ? Math.max(0, given - last.given - 1) : 0;
    const sequence = last ? last.stamp.sequence + this.missed + 1 : 0;
    const stamp = { field, date, sequence, timestamp: this.#timeOf(claimed, arrival) };
    this.#last = { given, stamp, arrival };
    return stamp;
  }

  /** A live source's clock runs on from its last frame. Any other stands still until the next. */
  timeAt(now: number): number {
    const last = this.#last;
    return last ? last.stamp.timestamp + (this.isLive ? now - last.arrival : 0) : now;
  }

  #timeOf(claimed: number, arrival: number): number {
    const last = this.#last;
    if (!last) {
      this.isLive = claimed > 0 && claimed <= arrival && arrival - claimed < MAX_JUMP;
      this.#offset = this.isLive ? 0 : arrival - claimed;
      return claimed + this.#offset;
    }
    const passed = Math.max(1, arrival - last.arrival);
    const advance = claimed + this.#offset - last.stamp.timestamp;
    if (advance > 0 && advance <= passed + MAX_JUMP) return claimed + this.#offset;
    const time = last.stamp.timestamp + passed;
    if (claimed === 0) this.isLive = true;
    else this.#offset = time - claimed;
    return time;
  }
}
