import type { Frame } from '../../pixel/frame.js';
import type { DropReason, Tally } from '../capture/counts.js';

/** A frame that waits in the queues of consumers. It counts as captured if any of them takes it. */
export class SharedFrame {
  #isCopy = false;
  #holders = 1;
  #takers = 0;
  #fate: 'untaken' | 'captured' | 'damaged' = 'untaken';
  /** What it counts as if it stays untaken. */
  #dropReason: DropReason = 'skipped';

  /** Whoever makes it is its first holder. */
  constructor(
    public frame: Frame,
    private readonly tally: Tally,
  ) {}

  /** Whether it keeps a buffer from the driver. */
  get isBorrowed(): boolean {
    return this.#holders > 0 && !this.#isCopy;
  }

  hold(): void {
    this.#holders++;
  }

  /** Gives the driver its buffer back. */
  spill(): void {
    if (!this.isBorrowed) return;
    const borrowed = this.frame;
    [this.frame, this.#isCopy] = [borrowed.clone(), true];
    borrowed.release();
  }

  /** Lets `present` read the frame at once, or keep it if it is told that it may. Then lets go. */
  take<Item>(present: (frame: Frame, mayKeep: boolean) => Item): Item {
    this.#takers++;
    if (this.#fate === 'untaken') this.tally.framesCaptured++;
    if (this.#fate !== 'damaged') this.#fate = 'captured';
    try {
      return present(this.frame, this.#isCopy && this.#holders === 1);
    } finally {
      this.letGo();
    }
  }

  /** A consumer wanted it, and had no room. */
  overrun(): void {
    this.#dropReason = 'overrun';
  }

  /** A consumer took it, and threw it away in flight. It stays captured if another has it. */
  giveBack(): void {
    if (--this.#takers > 0 || this.#fate !== 'captured') return;
    this.#fate = 'untaken';
    this.tally.framesCaptured--;
    // Otherwise a holder may yet take it, and the last to let go counts it.
    if (this.#holders === 0) this.tally.drop(this.#dropReason);
  }

  /** It was taken, and has proved corrupt. */
  spoil(): void {
    if (this.#fate !== 'captured') return;
    this.#fate = 'damaged';
    this.tally.framesCaptured--;
    this.tally.drop('damaged');
  }

  letGo(): void {
    if (--this.#holders > 0) return;
    if (this.#fate === 'untaken') this.tally.drop(this.#dropReason);
    if (!this.#isCopy) this.frame.release();
  }
}
