import type { Loan } from '../kernel.js';

/** V8 counts a view's bytes as its own, and collects in full whenever their sum rises by 64 MiB. */
const MOST_SPARE_BYTES = 32 * 2 ** 20;

let spareBytes = 0;
/** Those that will be asked for the same range again, and have no loan in hand. */
const due = new Set<Stock>();

/**
 * The next loan of one buffer. Between two frames the processor forgets the long way through Node and V8 that makes
 * a view, so a ring's next views are all made together. That saves a tenth of a frame's cost.
 */
export class Stock {
  #offset = 0;
  #length = 0;
  #spare: Loan | undefined;

  constructor(private readonly make: (offset: number, length: number) => Loan) {}

  take(offset: number, length: number): Loan {
    if (offset !== this.#offset || length !== this.#length) {
      this.clear();
      [this.#offset, this.#length] = [offset, length];
      return this.make(offset, length);
    }
    if (!this.#spare) for (const stock of due) stock.#refill();
    due.add(this);
    return this.#takeSpare() ?? this.make(offset, length);
  }

  clear(): void {
    this.#takeSpare()?.end();
    due.delete(this);
  }

  #refill(): void {
    due.delete(this);
    if (spareBytes + this.#length > MOST_SPARE_BYTES) return;
    this.#spare = this.make(this.#offset, this.#length);
    spareBytes += this.#length;
  }

  #takeSpare(): Loan | undefined {
    const spare = this.#spare;
    if (spare) spareBytes -= this.#length;
    this.#spare = undefined;
    return spare;
  }
}
