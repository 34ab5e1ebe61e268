import { ignore } from '../base/serial.js';
import type { Loan } from '../kernel/kernel.js';
import { lendCopy } from '../kernel/loan.js';
import type { FrameMemory } from '../pixel/frame.js';

/** A slot's memory, lent only if somebody reads it. `giveBack` learns whether an alias was left behind. */
export class LentMemory implements FrameMemory {
  #loan: Loan | undefined;

  constructor(
    private readonly lend: () => Loan,
    private readonly giveBack: (aliased: boolean) => void,
  ) {}

  blocks(): readonly Buffer[] {
    this.#loan = this.lend();
    return [this.#loan.data];
  }

  release(): void {
    this.giveBack(this.#loan?.end() === false);
  }
}

/** A private copy on the same terms as a slot, with nothing to give back. */
export const lentCopy = (data: Buffer): FrameMemory => new LentMemory(() => lendCopy(data), ignore);
