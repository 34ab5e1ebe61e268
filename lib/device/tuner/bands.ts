import { badValue, expectOneOf, wrongType } from '../../base/expect.js';
import type { Band } from '../../drivers/accessories.js';

export const holds = ({ min, max }: Band, frequency: number): boolean => frequency >= min && frequency <= max;

export function bandNamed(bands: readonly Band[], name: unknown): Band {
  const wanted = expectOneOf(
    'band',
    name,
    bands.map((band) => band.name),
  );
  return bands.find((band) => band.name === wanted) as Band;
}

/** The first of `bands` that holds a frequency. */
export function bandFor(bands: readonly Band[], frequency: unknown): Band {
  const ranges = [...new Set(bands.map(({ name, min, max }) => `${min} to ${max} (${name})`))];
  const expected = `in hertz, from ${ranges.join(' or ')}`;
  if (typeof frequency !== 'number') throw wrongType('the frequency', expected, frequency);
  const band = bands.find((each) => holds(each, frequency));
  if (band) return band;
  const scale = [1e6, 1e3].find((factor) => bands.some((each) => holds(each, frequency * factor)));
  const hint = scale
    ? `It takes hertz: ${frequency} ${scale === 1e6 ? 'MHz' : 'kHz'} is ${Math.round(frequency * scale)}.`
    : '';
  throw badValue('the frequency', expected, frequency, hint);
}
