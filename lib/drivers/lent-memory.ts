import { ignore } from '../base/serial.js';
import type { Loan, Mapping } from '../kernel/kernel.js';
import { lendCopy } from '../kernel/loan.js';
import type { FrameMemory } from '../pixel/frame.js';

/** Where one block of a frame lies. */
export interface Extent {
  readonly mapping: Pick<Mapping, 'lend' | 'peek'>;
  readonly offset: number;
  length: number;
  loan?: Loan;
}

/**
 * A slot's memory, lent only if the program reads it. `giveBack` learns whether an alias was left behind. The loops
 * count, since an iterator or a callback costs more than their work.
 */
export class LentMemory implements FrameMemory {
  constructor(
    readonly extents: Extent[],
    private readonly giveBack: (aliased: boolean) => void,
  ) {}

  lend(): readonly Buffer[] {
    const blocks = new Array<Buffer>(this.extents.length);
    for (let block = 0; block < this.extents.length; block++) {
      const extent = this.extents[block] as Extent;
      extent.loan = extent.mapping.lend(extent.offset, extent.length);
      blocks[block] = extent.loan.data;
    }
    return blocks;
  }

  peek(): readonly Buffer[] {
    return this.extents.map(peekAt);
  }

  release(): void {
    let aliased = false;
    for (let block = 0; block < this.extents.length; block++) {
      const extent = this.extents[block] as Extent;
      if (extent.loan?.end() === false) aliased = true;
      extent.loan = undefined;
    }
    this.giveBack(aliased);
  }
}

export const peekAt = ({ mapping, offset, length }: Extent): Buffer => mapping.peek(offset, length);

/** The whole of a private copy. */
export const extentOf = (data: Buffer): Extent => ({
  mapping: { lend: () => lendCopy(data), peek: () => data },
  offset: 0,
  length: data.length,
});

/** A private copy on the same terms as a slot. */
export const lentCopy = (data: Buffer, onRelease: () => void = ignore): FrameMemory =>
  new LentMemory([extentOf(data)], onRelease);
