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

interface CallFault {
  readonly call: string | number;
  readonly errno: Errno;
  after: number;
  times: number;
}

/** The faults that are waiting to happen. */
export class Faults {
  readonly #frames: { readonly fault: FrameFault; count: number }[] = [];
  #calls: CallFault[] = [];

  addFrames(fault: FrameFault, count: number): void {
    this.#frames.push({ fault, count });
  }

  addCall(fault: CallFault): void {
    this.#calls.push(fault);
  }

  clear(): void {
    this.#frames.length = 0;
    this.#calls = [];
  }

  nextFrame(): FrameFault | undefined {
    const [next] = this.#frames;
    if (next && --next.count === 0) this.#frames.shift();
    return next?.fault;
  }

  nextCall(name: string | undefined, number?: number): Errno | undefined {
    const fault = this.#calls.find(({ call }) => call === name || call === number);
    if (!fault || fault.after-- > 0) return undefined;
    if (--fault.times === 0) this.#calls = this.#calls.filter((other) => other !== fault);
    return fault.errno;
  }
}
