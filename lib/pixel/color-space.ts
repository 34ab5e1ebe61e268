import { badValue, expectOneOf, expectOptions } from '../base/expect.js';
import { describeFormat, type PixelFormat } from './formats.js';
import { type ColorSpace, defaultColorSpace } from './layout.js';

/** Every matrix, in the order of `Matrix` in native/pixel/color.h. */
export const MATRICES = ['bt601', 'bt709', 'bt2020', 'smpte240m', 'rgb'] as const;

/** Checks a caller's colour space for a format, and fills what is left out from `defaults`. */
export function expectColorSpace(
  value: Partial<ColorSpace> | undefined,
  format: PixelFormat,
  defaults: ColorSpace,
): ColorSpace {
  if (value === undefined) return defaults;
  const { matrix = defaults.matrix, range = defaults.range } = expectOptions('colorSpace', value, [
    'matrix',
    'range',
  ]);
  expectOneOf('colorSpace.matrix', matrix, MATRICES);
  expectOneOf('colorSpace.range', range, ['limited', 'full']);
  const isRgb = defaultColorSpace(format).matrix === 'rgb';
  if (describeFormat(format) && isRgb !== (matrix === 'rgb')) {
    throw badValue(`colorSpace.matrix of ${format}`, isRgb ? 'rgb' : 'a YUV matrix', matrix);
  }
  return { matrix, range };
}

/** Whether two colour spaces read the same numbers as the same colours. */
export function sameColorSpace(a: ColorSpace, b: ColorSpace): boolean {
  return a.matrix === b.matrix && a.range === b.range;
}
