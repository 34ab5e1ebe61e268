import type { Loan } from '../kernel/kernel.js';
import type { FrameMemory } from '../pixel/frame.js';

/** A slot's memory, lent only if somebody reads it. `giveBack` learns whether an alias was left behind. */
export class LentMemory implements FrameMemory {
  #loans: readonly Loan[] = [];

  constructor(
    private readonly lend: () => readonly Loan[],
    private readonly giveBack: (aliased: boolean) => void,
  ) {}

  blocks(): readonly Buffer[] {
    this.#loans = this.lend();
    return this.#loans.map((loan) => loan.data);
  }

  release(): void {
    let aliased = false;
    for (let at = 0; at < this.#loans.length; at++) aliased = !this.#loans[at]?.end() || aliased;
    this.giveBack(aliased);
  }
}
