import type { Loan } from '../kernel.js';
import { anchor } from '../loan.js';
import { type Region, sys } from './sys.js';

/** V8 counts a view's bytes as its own, and collects in full whenever their sum rises by 64 MiB. */
const MOST_SPARE_BYTES = 32 * 2 ** 20;

let spareBytes = 0;
/** The lenders that will want a view of the same range again, and have none in hand. */
const due: Lender[] = [];

class View implements Loan {
  readonly #buffer: ArrayBuffer;
  readonly #detach = sys().detach;

  constructor(
    readonly data: Buffer<ArrayBuffer>,
    region: Region,
  ) {
    this.#buffer = data.buffer;
    anchor(this.#buffer, region);
  }

  end(): boolean {
    // ArrayBuffer.prototype.transfer() has moved the memory to an object that we cannot reach.
    if (this.data.length === 0) return false;
    this.#detach(this.#buffer);
    return true;
  }
}

/**
 * Makes the views of one region, each for one loan. Between two frames the processor forgets the long way through
 * Node and V8 that makes a view, so a ring's next views are all made together, when one of them is missed.
 */
export class Lender {
  #offset = 0;
  #length = 0;
  #spare: View | undefined;

  constructor(private readonly region: Region) {}

  /** Undefined where the runtime forbids views. */
  lend(offset: number, length: number): Loan | undefined {
    if (offset !== this.#offset || length !== this.#length) {
      this.dropSpare();
      this.#offset = offset;
      this.#length = length;
      return this.#view();
    }
    if (!this.#spare) Lender.#restock();
    const view = this.#takeSpare() ?? this.#view();
    if (view) due.push(this);
    return view;
  }

  dropSpare(): void {
    this.#takeSpare()?.end();
    const at = due.indexOf(this);
    if (at >= 0) due.splice(at, 1);
  }

  static #restock(): void {
    for (let lender = due.pop(); lender; lender = due.pop()) {
      if (spareBytes + lender.#length <= MOST_SPARE_BYTES) lender.#spare = lender.#view();
      if (lender.#spare) spareBytes += lender.#length;
    }
  }

  #takeSpare(): View | undefined {
    const spare = this.#spare;
    if (spare) spareBytes -= this.#length;
    this.#spare = undefined;
    return spare;
  }

  #view(): View | undefined {
    const data = sys().view(this.region, this.#offset, this.#length);
    return data && new View(data, this.region);
  }
}
