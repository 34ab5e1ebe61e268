import { badValue } from '../base/expect.js';
import type { FrameStamp } from '../pixel/frame.js';

/** Microseconds. A timestamp that runs further ahead of the time that has passed is a jump of the source's clock. */
const MAX_JUMP = 60e6;

/** How old a timestamp is, if it is on one of the real clocks that programs stamp frames by. */
function ageOf(claimed: number, arrival: number): number | undefined {
  const [date, uptime] = [Date.now(), performance.now()];
  const isFractionalUptime = !Number.isInteger(claimed) && claimed <= uptime && uptime - claimed < 100;
  if (Math.abs(date - claimed) < MAX_JUMP / 1000 || isFractionalUptime)
    throw badValue('the timestamp of a frame', 'in microseconds', claimed, 'That looks like milliseconds.');
  // A film's times begin near 0, as `performance.now()` does, so that clock must match to within a second.
  const clocks = [
    [arrival, MAX_JUMP],
    [1000 * (date + 1), MAX_JUMP],
    [1000 * uptime, 1e6],
  ] as const;
  const [now] = clocks.find(([now, room]) => claimed > 0 && claimed <= now && now - claimed < room) ?? [];
  return now && now - claimed;
}

/**
 * Stamps a program's frames as a device's are stamped: rising, and on the monotonic clock. The frames may have a
 * device's stamps, stamps on a clock of their own, or none.
 */
export class Timeline {
  /** Whether the source's numbers have left any frames out. */
  hasGaps = false;
  #isRealClock = false;
  /** The last timestamp that the source gave, when it came, and the offset from its clock to ours. */
  #claim = { time: 0, arrival: 0, offset: 0 };
  #highestNumber = 0;
  #last: { readonly stamp: FrameStamp; readonly arrival: number } | undefined;

  /** Whether the last frame's time is real time. A source with a clock of its own may run faster or slower. */
  get isLive(): boolean {
    return this.#isRealClock || this.#last?.arrival !== this.#claim.arrival;
  }

  stamp({ field, date, sequence: number, timestamp: claimed }: FrameStamp, arrival: number): FrameStamp {
    const last = this.#last;
    // Frames that the program has made itself have the number 0, and may stand between a device's.
    const step = Math.max(1, number - this.#highestNumber);
    this.#highestNumber = Math.max(this.#highestNumber, number);
    this.hasGaps ||= last !== undefined && step > 1;
    const sequence = last ? last.stamp.sequence + step : 0;
    const stamp = { field, date, sequence, timestamp: this.#timeOf(claimed, arrival) };
    this.#last = { stamp, arrival };
    return stamp;
  }

  /** A live source's clock runs on from its last frame. Any other stands still until the next. */
  timeAt(now: number): number {
    const last = this.#last;
    return last ? last.stamp.timestamp + (this.isLive ? now - last.arrival : 0) : now;
  }

  #timeOf(claimed: number, arrival: number): number {
    const [last, claim] = [this.#last, this.#claim];
    const byArrival = last ? last.stamp.timestamp + Math.max(1, arrival - last.arrival) : arrival;
    // No stamp, or a frame that is shown again.
    if (last && (claimed === 0 || claimed === claim.time)) return byArrival;
    const advance = claimed - claim.time;
    let { offset } = claim;
    if (!last || advance < 0 || advance > arrival - claim.arrival + MAX_JUMP) {
      const age = ageOf(claimed, arrival);
      this.#isRealClock = age !== undefined;
      offset = (age === undefined ? byArrival : arrival - age) - claimed;
    }
    this.#claim = { time: claimed, arrival, offset };
    return Math.max(claimed + offset, last ? last.stamp.timestamp + 1 : 0);
  }
}
