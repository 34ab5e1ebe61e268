import type { Loan } from './kernel.js';
import { guardZlib } from './zlib-guard.js';

class Adopter {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a subclass adds a private field to `target`
    return target;
  }
}

/** A private field on the ArrayBuffer itself, which costs a frame much less than an entry in a WeakMap. */
class Anchored extends Adopter {
  #memory: unknown;

  static has(buffer: object): boolean {
    return #memory in buffer;
  }

  static set(buffer: object, memory: unknown): void {
    (#memory in buffer ? buffer : new Anchored(buffer)).#memory = memory;
  }
}

/**
 * Marks `buffer` as a loan, and keeps `memory` for as long as anything can reach it, even detached. Code that
 * reads on another thread, as sharp and fs do, holds the buffer object but took the address before the detach.
 */
export function anchor(buffer: ArrayBufferLike, memory: unknown): void {
  guardZlib(Anchored.has);
  Anchored.set(buffer, memory);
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
