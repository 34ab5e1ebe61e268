import type { FrameStamp } from '../pixel/frame.js';

/** How many frames a frame may be from its slot before one is repeated or dropped. Jitter stays below that. */
const SLACK = 0.95;

/** Fits frames into the slots of a fixed rate by their timestamps, so that a recording is as long as the event. */
export class Pacer {
  /** The slots that have been filled. */
  slots = 0;
  /** Those of them that repeat a frame. */
  repeated = 0;
  /** The repeats that stand for no lost frame: the source sent none. */
  unsent = 0;
  readonly #period: number;
  #origin = 0;
  #last: FrameStamp | undefined;

  /** The rate is `fps` over `step`, and `stride` of the source's frames go by for each slot. */
  constructor(
    fps: number,
    step: number,
    private readonly stride = step,
  ) {
    this.#period = (1e6 * step) / fps;
  }

  /** The timestamp for which a slot stands. */
  timeOf(slot: number): number {
    return this.#origin + slot * this.#period;
  }

  /** How often to repeat the frame before, ahead of this one; or undefined if this one is too early to be kept. */
  place(frame: FrameStamp): number | undefined {
    const last = this.#last;
    this.#last = frame;
    const lost = last ? Math.max(0, Math.floor((frame.sequence - last.sequence) / this.stride) - 1) : 0;
    // Where a driver's clock stands still or jumps back, the numbers are all that there is.
    if (!last || frame.timestamp <= last.timestamp)
      this.#origin = frame.timestamp - (this.slots + Math.min(lost, 1000)) * this.#period;
    const late = (frame.timestamp - this.timeOf(this.slots)) / this.#period;
    if (late < -SLACK) return undefined;
    const repeats = Math.max(0, Math.min(lost, Math.round(late)), Math.ceil(late - SLACK));
    this.#repeat(repeats, lost);
    this.slots++;
    return repeats;
  }

  /** How often to repeat the last frame, now that none has come up to this time. */
  fillUntil(timestamp: number): number {
    const repeats = this.#last
      ? Math.max(0, Math.floor((timestamp - this.timeOf(this.slots)) / this.#period))
      : 0;
    this.#repeat(repeats, 0);
    return repeats;
  }

  #repeat(repeats: number, lost: number): void {
    this.slots += repeats;
    this.repeated += repeats;
    this.unsent += Math.max(0, repeats - lost);
  }
}
