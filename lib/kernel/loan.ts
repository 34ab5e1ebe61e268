import type { Loan } from './kernel.js';
import { guardZlib } from './zlib-guard.js';

/** The buffers that are or were on loan, and the memory behind each. */
const anchors = new WeakMap<ArrayBufferLike, unknown>();

let isGuarded: boolean | undefined;

/**
 * Marks `buffer` as a loan, and keeps `memory` for as long as anything can reach it, even detached. Code that
 * reads on another thread, as sharp and fs do, holds the buffer object but took the address before the detach.
 */
export function anchor(buffer: ArrayBufferLike, memory?: unknown): void {
  anchors.set(buffer, memory);
}

/** Whether it is safe to take a Buffer back from the program. The first call installs the guard on zlib. */
export function mayRevoke(): boolean {
  if (isGuarded !== undefined) return isGuarded;
  isGuarded = guardZlib((buffer) => anchors.has(buffer), anchor);
  const message = `meteorcap cannot make the zlib of this runtime (${process.version}) safe for borrowed frames, so it copies each one. Please report this.`;
  if (!isGuarded) process.emitWarning(message, { code: 'METEORCAP_ZLIB' });
  return isGuarded;
}

/** Lends a private copy, which goes empty as a view of a mapping does. `data` must have its ArrayBuffer to itself. */
export function lendCopy(data: Buffer): Loan {
  if (!mayRevoke()) return { data, end: () => true };
  const buffer = data.buffer as ArrayBuffer;
  anchor(buffer);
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
