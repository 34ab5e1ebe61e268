import { inspect } from 'node:util';
import { withoutSecrets } from './secrets.js';
import { didYouMean } from './suggest.js';

type Misuse<Kind> = (name: string, expected: string, received: unknown, hint?: string) => Kind;

/** The one shape of every argument error: the option, what was expected, and what came. */
const misuse =
  <Kind extends Error>(Type: new (message: string) => Kind): Misuse<Kind> =>
  (name, expected, received, hint = '') => {
    const shown = inspect(received instanceof URL ? received.href : received, {
      depth: 0,
      maxArrayLength: 4,
      maxStringLength: 60,
      breakLength: Infinity,
    });
    const problem = `Expected ${name} to be ${expected}, but received ${withoutSecrets(shown)}.`;
    const error = new Type(hint ? `${problem} ${hint}` : problem);
    // Not enumerable: a log shows the message alone, which says it all.
    const hidden = (value: string): PropertyDescriptor => ({ value, writable: true, configurable: true });
    const data = { code: hidden('ERR_MISUSE'), argument: hidden(name), expected: hidden(expected) };
    return Object.defineProperties(error, data);
  };

export const wrongType = misuse(TypeError);
export const badValue = misuse(RangeError);

export function expectNumber(name: string, value: unknown, min: number, max: number): number {
  const expected = `a number from ${min} to ${max}`;
  if (typeof value !== 'number') throw wrongType(name, expected, value);
  if (!(value >= min && value <= max)) throw badValue(name, expected, value);
  return value;
}

export function expectInteger(name: string, value: unknown, min: number, max = Infinity): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= min && value <= max) return value;
  const expected = max === Infinity ? `an integer of at least ${min}` : `an integer from ${min} to ${max}`;
  throw (typeof value === 'number' ? badValue : wrongType)(name, expected, value);
}

export function expectBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
  return value;
}

export function expectString(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '' || value.includes('\0')) {
    throw wrongType(name, 'a non-empty string', value);
  }
  return value;
}

export function expectOneOf<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const match = choices.find((choice) => choice === value);
  if (match !== undefined) return match;
  const expected = `one of ${choices.join(', ')}`;
  if (typeof value !== 'string') throw wrongType(name, expected, value);
  throw badValue(name, expected, value, didYouMean(value, choices));
}

export function expectSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined || value instanceof AbortSignal) return value;
  throw wrongType('signal', 'an AbortSignal', value);
}

/** Checks that `options` is an object, or left out, and that none of its keys is misspelt. */
export function expectOptions<T extends object>(
  name: string,
  options: T | undefined,
  keys: readonly (keyof T & string)[],
): Partial<T> {
  if (options === undefined) return {};
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw wrongType(name, 'an object', options);
  }
  const known: readonly string[] = keys;
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined) {
    throw wrongType(`each key of ${name}`, `one of ${keys.join(', ')}`, stray, didYouMean(stray, keys));
  }
  return options;
}

export function expectListener<Listener>(name: string, value: Listener | undefined): Listener | undefined {
  if (value === undefined || typeof value === 'function') return value;
  throw wrongType(name, 'a function', value);
}
