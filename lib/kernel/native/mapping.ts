import type { Loan, Mapping } from '../kernel.js';
import { anchor, lendCopy, mayRevoke } from '../loan.js';
import { Stock } from './stock.js';
import { errnoName, type Region, sys } from './sys.js';
import { V4L2_LAYER } from './v4l2-layer.js';

// A view's addresses outlive its buffer, and a layer crashes if they are unmapped after it has freed that.
let viewsAllowed: boolean | undefined = V4L2_LAYER ? false : undefined;

/** Electron forbids Buffers over foreign memory, and says so only when asked for one. */
export function canLendMemory(): boolean {
  if (viewsAllowed === undefined) {
    const region = sys().allocate(1);
    viewsAllowed = typeof region !== 'number' && sys().view(region, 0, 1) !== undefined;
  }
  return viewsAllowed;
}

export class NativeMapping implements Mapping {
  /** A write through a view of read-only memory would fault. */
  readonly #allowsViews: boolean;
  readonly #stock = new Stock((offset, length) => this.#loan(offset, length));
  #hasViews = false;
  #whole: Buffer | undefined;

  constructor(
    readonly region: Region,
    readonly length: number,
    writable: boolean,
    /** Runs the unmapping, at once unless another call must end first. */
    private readonly inTurn = (unmap: () => void): void => unmap(),
  ) {
    this.#allowsViews = writable && canLendMemory();
  }

  lend(offset: number, length: number): Loan {
    if (length > 0 && this.#allowsViews && mayRevoke()) return this.#stock.take(offset, length);
    return lendCopy(this.copy(offset, length));
  }

  peek(offset: number, length: number): Buffer {
    this.#whole ??= this.#view(0, this.length);
    return this.#whole?.subarray(offset, offset + length) ?? this.copy(offset, length);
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
    this.#stock.clear();
    if (this.#whole) sys().detach(this.#whole.buffer as ArrayBuffer);
    this.#whole = undefined;
    if (!this.#hasViews) this.inTurn(() => sys().dispose(this.region));
    const status = this.#hasViews ? sys().blank(this.region) : 0;
    if (!status) return;
    const message = `meteorcap could not let go of a driver's buffer (${errnoName(status)}), so the device may stay busy.`;
    process.emitWarning(message, { code: 'METEORCAP_BLANK' });
  }

  #loan(offset: number, length: number): Loan {
    const data = this.#view(offset, length) as Buffer<ArrayBuffer>;
    const { buffer } = data;
    const { detach } = sys();
    anchor(buffer, this.region);
    const end = (): boolean => {
      // ArrayBuffer.prototype.transfer() has moved the memory to an object that we cannot reach.
      if (data.length === 0) return false;
      detach(buffer);
      return true;
    };
    return { data, end };
  }

  #view(offset: number, length: number): Buffer<ArrayBuffer> | undefined {
    this.#hasViews ||= this.#allowsViews;
    return this.#allowsViews ? sys().view(this.region, offset, length) : undefined;
  }
}
