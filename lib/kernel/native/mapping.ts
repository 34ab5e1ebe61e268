import type { Loan, Mapping } from '../kernel.js';
import { lendCopy } from '../loan.js';
import { Lender } from './lender.js';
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

export class NativeMapping implements Mapping {
  #lender: Lender | undefined;

  constructor(
    readonly region: Region,
    readonly length: number,
    private readonly writable: boolean,
  ) {}

  lend(offset: number, length: number): Loan {
    // A write through a view of read-only memory would fault.
    this.#lender ??= this.writable && canLendMemory() ? new Lender(this.region) : undefined;
    const view = length > 0 ? this.#lender?.lend(offset, length) : undefined;
    return view ?? lendCopy(this.copy(offset, length));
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
    this.#lender?.dropSpare();
    if (this.#lender) sys().blank(this.region);
    else sys().dispose(this.region);
  }
}
