import type { Errno } from '../../kernel/kernel.js';

export const FRAME_FAULTS = [
  'lost',
  'flagged',
  'empty',
  'short',
  'rounded',
  'oversized',
  'held-index',
  'wild-index',
] as const;

/**
 * What can go wrong with a frame. It is `lost` on the way; `flagged` as bad; reported as `empty`, `short`,
 * `rounded` up to a page or `oversized` beyond its buffer; or comes under an index that the program holds, or
 * that does not exist. Only V4L2 can tell these apart: the BSD cards lose the frame, whichever is chosen.
 */
export type FrameFault = (typeof FRAME_FAULTS)[number];

export const TIMESTAMP_FAULTS = ['zero', 'stuck', 'behind', 'ahead', 'wall'] as const;

/**
 * What can be wrong with a V4L2 timestamp. It is `zero`; `stuck` at the one before; a minute `behind`; a day `ahead`;
 * or on the `wall` clock, while the buffer's flags say that it is monotonic.
 */
export type TimestampFault = (typeof TIMESTAMP_FAULTS)[number];

interface CallFault {
  readonly call: string | number;
  readonly errno: Errno;
  after: number;
  times: number;
}

/** Faults that each last for so many frames, one after another. */
class Runs<Fault> {
  readonly #runs: { readonly fault: Fault; count: number }[] = [];

  add(fault: Fault, count: number): void {
    this.#runs.push({ fault, count });
  }

  next(): Fault | undefined {
    const [run] = this.#runs;
    if (run && --run.count === 0) this.#runs.shift();
    return run?.fault;
  }
}

/** The faults that are waiting to happen. */
export class Faults {
  #frames = new Runs<FrameFault>();
  #timestamps = new Runs<TimestampFault>();
  #lastTimestamp = 0;
  #calls: CallFault[] = [];

  addFrames(fault: FrameFault, count: number): void {
    this.#frames.add(fault, count);
  }

  addTimestamps(fault: TimestampFault, count: number): void {
    this.#timestamps.add(fault, count);
  }

  addCall(fault: CallFault): void {
    this.#calls.push(fault);
  }

  clear(): void {
    this.#frames = new Runs();
    this.#timestamps = new Runs();
    this.#calls = [];
  }

  nextFrame(): FrameFault | undefined {
    return this.#frames.next();
  }

  /** What the driver stamps on a frame that is taken at `time`. */
  nextTimestamp(time: number): number {
    const fault = this.#timestamps.next();
    if (fault === 'zero') this.#lastTimestamp = 0;
    else if (fault === 'behind') this.#lastTimestamp = Math.max(0, time - 60e6);
    else if (fault === 'ahead') this.#lastTimestamp = time + 86_400e6;
    else if (fault === 'wall') this.#lastTimestamp = Date.now() * 1000;
    else if (fault !== 'stuck') this.#lastTimestamp = time;
    return this.#lastTimestamp;
  }

  nextCall(name: string | undefined, number?: number): Errno | undefined {
    const fault = this.#calls.find(({ call }) => call === name || call === number);
    if (!fault || fault.after-- > 0) return undefined;
    if (--fault.times === 0) this.#calls = this.#calls.filter((other) => other !== fault);
    return fault.errno;
  }
}
