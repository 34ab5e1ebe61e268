import type { Loan, Mapping } from '../../kernel/kernel.js';
import { lendCopy } from '../../kernel/loan.js';
import type { Board } from './board.js';

export function copyOf(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/** JavaScript cannot revoke a view of memory that it keeps, so a loan is a copy that goes empty. */
export class MockMapping implements Mapping {
  readonly length: number;

  constructor(
    private readonly board: Board,
    readonly memory: Buffer,
  ) {
    this.length = memory.length;
    board.mappings.add(this);
  }

  lend(offset: number, length: number): Loan {
    return lendCopy(this.copy(offset, length));
  }

  peek(offset: number, length: number): Buffer {
    return this.#range(offset, length);
  }

  copy(offset: number, length: number): Buffer {
    return copyOf(this.#range(offset, length));
  }

  write(offset: number, data: Uint8Array): void {
    this.#range(offset, data.length).set(data);
  }

  updateWord(offset: number, clearBits: number, subtract: number): void {
    const word = this.#range(offset, 4);
    word.writeInt32LE(((word.readInt32LE() & ~clearBits) - subtract) | 0);
  }

  retire(): void {
    this.board.mappings.delete(this);
  }

  #range(offset: number, length: number): Buffer {
    if (!this.board.mappings.has(this)) throw new TypeError('The mapping has been retired');
    if (offset + length > this.length) throw new RangeError('The range lies outside its memory');
    return this.memory.subarray(offset, offset + length);
  }
}
