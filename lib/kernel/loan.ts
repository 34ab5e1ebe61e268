import type { Loan } from './kernel.js';
import { guardZlib } from './zlib-guard.js';

const anchors = new WeakMap<ArrayBufferLike, unknown>();

const isLoan = (buffer: ArrayBufferLike): boolean => anchors.has(buffer);

/**
 * Marks `buffer` as a loan, and keeps `memory` for as long as anything can reach it, even detached. Code that
 * reads on another thread, as sharp and fs do, holds the buffer object but took the address before the detach.
 */
export function anchor(buffer: ArrayBufferLike, memory: unknown): void {
  guardZlib(isLoan);
  anchors.set(buffer, memory);
}

/** Lends a private copy, which goes empty as a view of a mapping does. `data` must have its ArrayBuffer to itself. */
export function lendCopy(data: Buffer): Loan {
  const buffer = data.buffer as ArrayBuffer;
  anchor(buffer, undefined);
  const end = (): boolean => {
    try {
      anchor(buffer, structuredClone(buffer, { transfer: [buffer] }));
    } catch {
      // The borrower has moved or pinned it. It is their own copy, so no harm follows.
    }
    return true;
  };
  return { data, end };
}
