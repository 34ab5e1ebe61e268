import type { Frame } from '../../pixel/frame.js';
import type { DropReason, Tally } from '../capture/counts.js';

/** A frame that waits in the queues of consumers. It counts as captured if any of them takes it. */
export class SharedFrame {
  #isCopy = false;
  #holders = 1;
  #fate: DropReason | 'captured' = 'skipped';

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
    if (this.#fate === 'skipped' || this.#fate === 'overrun') this.tally.framesCaptured++;
    if (this.#fate !== 'damaged') this.#fate = 'captured';
    try {
      return present(this.frame, this.#isCopy && this.#holders === 1);
    } finally {
      this.letGo();
    }
  }

  /** A consumer wanted it, and had no room. */
  overrun(): void {
    if (this.#fate === 'skipped') this.#fate = 'overrun';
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
    if (this.#fate === 'skipped' || this.#fate === 'overrun') this.tally.drop(this.#fate);
    if (!this.#isCopy) this.frame.release();
  }
}
