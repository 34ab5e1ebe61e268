import type { Loan, Mapping } from '../kernel.js';
import { anchor, lendCopy } from '../loan.js';
import { type Region, sys } from './sys.js';

let viewsAllowed: boolean | undefined;

/** Electron forbids Buffers over foreign memory, and says so only when asked for one. */
export function canLendMemory(): boolean {
  if (viewsAllowed === undefined) {
    const region = sys().allocate(1);
    viewsAllowed = typeof region !== 'number' && sys().view(region, 0, 1) !== undefined;
  }
  return viewsAllowed;
}

class ViewLoan implements Loan {
  readonly #view: ArrayBuffer;

  constructor(
    readonly data: Buffer<ArrayBuffer>,
    region: Region,
  ) {
    this.#view = data.buffer;
    anchor(this.#view, region);
  }

  end(): boolean {
    // ArrayBuffer.prototype.transfer() has moved the memory to an object that we cannot reach.
    if (this.data.length === 0) return false;
    sys().detach(this.#view);
    return true;
  }
}

export class NativeMapping implements Mapping {
  #viewed = false;

  constructor(
    readonly region: Region,
    readonly length: number,
    private readonly writable: boolean,
  ) {}

  lend(offset: number, length: number): Loan {
    // A write through a view of read-only memory would fault.
    const data = this.writable && length > 0 ? sys().view(this.region, offset, length) : undefined;
    if (!data) return lendCopy(this.copy(offset, length));
    this.#viewed = true;
    return new ViewLoan(data, this.region);
  }

  copy(offset: number, length: number): Buffer {
    const data = Buffer.allocUnsafeSlow(length);
    sys().copyOut(this.region, offset, data);
    return data;
  }

  write(offset: number, data: Uint8Array): void {
    sys().copyIn(this.region, offset, data);
  }

  updateWord(offset: number, clearBits: number, subtract: number): void {
    sys().updateWord(this.region, offset, clearBits, subtract);
  }

  retire(): void {
    if (this.#viewed) sys().blank(this.region);
    else sys().dispose(this.region);
  }
}
