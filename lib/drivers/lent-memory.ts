import { ignore } from '../base/serial.js';
import type { Loan, Mapping } from '../kernel/kernel.js';
import { lendCopy } from '../kernel/loan.js';
import type { FrameMemory } from '../pixel/frame.js';

/** Where one block of a frame lies. */
export interface Extent {
  readonly mapping: Pick<Mapping, 'lend' | 'peek'>;
  readonly offset: number;
  readonly length: number;
}

/** A slot's memory, lent only if the program reads it. `giveBack` learns whether an alias was left behind. */
export class LentMemory implements FrameMemory {
  #loans: readonly Loan[] = [];

  constructor(
    private readonly extents: readonly Extent[],
    private readonly giveBack: (aliased: boolean) => void,
  ) {}

  lend(): readonly Buffer[] {
    this.#loans = this.extents.map(({ mapping, offset, length }) => mapping.lend(offset, length));
    return this.#loans.map(({ data }) => data);
  }

  peek(): readonly Buffer[] {
    return this.extents.map(({ mapping, offset, length }) => mapping.peek(offset, length));
  }

  release(): void {
    this.giveBack(this.#loans.map((loan) => loan.end()).includes(false));
  }
}

/** A private copy on the same terms as a slot. */
export function lentCopy(data: Buffer, onRelease: () => void = ignore): FrameMemory {
  const mapping = { lend: () => lendCopy(data), peek: () => data };
  return new LentMemory([{ mapping, offset: 0, length: data.length }], onRelease);
}
