import { ignore } from '../base/serial.js';
import type { Loan } from '../kernel/kernel.js';
import { lendCopy } from '../kernel/loan.js';
import type { FrameMemory } from '../pixel/frame.js';

/** A slot's memory, lent only if somebody reads it. `giveBack` learns whether an alias was left behind. */
export class LentMemory implements FrameMemory {
  #loans: readonly Loan[] | undefined;

  constructor(
    private readonly lend: () => readonly Loan[],
    private readonly giveBack: (aliased: boolean) => void,
  ) {}

  blocks(): readonly Buffer[] {
    const loans = this.lend();
    this.#loans = loans;
    // `map` returns another kind of array once it is optimised, which would undo the optimising of its callers.
    return loans.length === 1 ? [(loans[0] as Loan).data] : loans.map((loan) => loan.data);
  }

  release(): void {
    const loans = this.#loans;
    let aliased = false;
    for (let at = 0; loans && at < loans.length; at++) aliased = !(loans[at] as Loan).end() || aliased;
    this.giveBack(aliased);
  }
}

/** A private copy on the same terms as a slot, with nothing to give back. */
export const lentCopy = (data: Buffer): FrameMemory => new LentMemory(() => [lendCopy(data)], ignore);
