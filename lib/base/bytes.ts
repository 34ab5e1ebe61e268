import { isUint8Array } from 'node:util/types';
import { badValue, wrongType } from './expect.js';

/** Checks for a Buffer or another Uint8Array of at least `minimum` bytes. */
export function expectBytes(name: string, value: unknown, minimum = 0): Uint8Array {
  if (!isUint8Array(value)) throw wrongType(name, 'a Buffer or a Uint8Array', value);
  if (value.length < minimum) {
    throw badValue(`the length of ${name}`, `at least ${minimum}`, value.length);
  }
  return value;
}

export const totalLength = (parts: readonly Uint8Array[]): number =>
  parts.reduce((sum, part) => sum + part.length, 0);
