import { isUint8Array } from 'node:util/types';
import { misuse } from './expect.js';

/** Checks for a Buffer or another Uint8Array of at least `minimum` bytes. */
export function expectBytes(name: string, value: unknown, minimum = 0): Uint8Array {
  if (!isUint8Array(value)) throw new TypeError(misuse(name, 'a Buffer or a Uint8Array', value));
  if (value.length < minimum) {
    throw new RangeError(misuse(`the length of ${name}`, `at least ${minimum}`, value.length));
  }
  return value;
}
