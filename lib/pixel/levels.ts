/** Background, gain and offset, and measures of brightness. Grey stays grey here, and all else becomes rgb24. */
import { badValue, expectInteger, expectNumber, expectOptions } from '../base/expect.js';
import { wholePlanes } from './checks.js';
import { convert } from './convert.js';
import { asPicture } from './fields.js';
import { describeFormat } from './formats.js';
import { Frame, ownedMemory, type Plane } from './frame.js';
import { frameUp } from './framing.js';
import type { Levels } from './kernels.js';
import { packedLayout, type Rectangle } from './layout.js';
import { expectPicture } from './named.js';
import { nativePixel } from './native.js';
import { expectInto } from './plan.js';

/** The options of {@link adjustLevels}. */
export interface LevelOptions {
  /** A picture of the same size to subtract first, usually from {@link smooth}. */
  background?: Frame;
  /** What each level is then multiplied by; 1 by default. */
  gain?: number;
  /** What is added last, with 0 for black and 1 for white; 0 by default. */
  offset?: number;
  /** As for `convert`. */
  into?: ArrayBufferView | Frame;
}

/** How many pixels had a channel beyond black, and beyond white, and were clipped. */
export interface Clipping {
  readonly underflows: number;
  readonly overflows: number;
}

/** The brightness of a part of a picture, from 0 to 255. */
export interface Brightness {
  readonly pixels: number;
  /** NaN where there are no pixels. */
  readonly mean: number;
  /** How many pixels have each of the 256 levels. */
  readonly histogram: Uint32Array;
}

/** kLevelBits and kMaxBox in native/pixel. */
const UNIT = 4096;
const MAX_SIDE = 1023;
const MAX_GAIN = 1000;

type Plain = 'gray' | 'rgb24';

const plainFormatOf = ({ format }: Frame): Plain =>
  describeFormat(format)?.model === 'gray' ? 'gray' : 'rgb24';

/** The frame's own bytes where they will do, and else a conversion. */
function levelsOf(frame: Frame, format: Plain): Levels {
  const { width, height } = frame;
  const channels = format === 'gray' ? 1 : 3;
  const [own] =
    frame.format === format && frame.colorSpace.range === 'full' ? (wholePlanes(frame) as [Plane]) : [];
  return [own?.stride === width * channels ? own.data : convert(frame, format).data, width, height, channels];
}

function blankLike(frame: Frame, format: Plain, into?: LevelOptions['into']): Frame {
  const bytes = frame.width * frame.height * (format === 'gray' ? 1 : 3);
  const data = into === undefined ? Buffer.allocUnsafeSlow(bytes) : expectInto(into, bytes);
  return new Frame(packedLayout(format, frame.width, frame.height), frame, ownedMemory(data));
}

export const expectSide = (name: string, side: unknown): number => expectInteger(name, side, 1, MAX_SIDE) | 1;

export function expectLevels({ gain = 1, offset = 0 }: LevelOptions): [gain: number, offset: number] {
  return [
    expectNumber('gain', gain, -MAX_GAIN, MAX_GAIN),
    expectNumber('offset', offset, -MAX_GAIN, MAX_GAIN),
  ];
}

/** Makes each pixel the mean of the square around it, of `side` pixels or the next odd number. It gives a background. */
export function smooth(frame: Frame, side: number, options?: Pick<LevelOptions, 'into'>): Frame {
  const picture = asPicture(expectPicture(frame));
  const format = plainFormatOf(picture);
  const result = blankLike(picture, format, expectOptions('options', options, ['into']).into);
  nativePixel().smooth(...levelsOf(picture, format), result.data, expectSide('side', side));
  return result;
}

/**
 * Subtracts a background, multiplies by a gain, adds an offset, and counts the pixels that clip.
 *
 * @example
 * ```ts
 * const background = smooth(await camera.read(), 31);
 * const { frame, overflows } = adjustLevels(await camera.read(), { background, gain: 4, offset: 0.5 });
 * ```
 */
export function adjustLevels(frame: Frame, options?: LevelOptions): Clipping & { readonly frame: Frame } {
  const picture = asPicture(expectPicture(frame));
  const given = expectOptions('options', options, ['background', 'gain', 'offset', 'into']);
  const [gain, offset] = expectLevels(given);
  const format = plainFormatOf(picture);
  const behind = given.background === undefined ? undefined : asPicture(expectPicture(given.background));
  if (behind && (behind.width !== picture.width || behind.height !== picture.height))
    throw badValue(
      'background',
      `of the frame's size, ${picture.width}x${picture.height}`,
      `${behind.width}x${behind.height}`,
    );
  const result = blankLike(picture, format, given.into);
  const [background] = behind ? levelsOf(behind, format) : [Buffer.alloc(0)];
  const numbers = [Math.round(gain * UNIT), Math.round(offset * 255 * UNIT)] as const;
  const [underflows = 0, overflows = 0] = nativePixel().adjust(
    ...levelsOf(picture, format),
    result.data,
    background,
    ...numbers,
  );
  return { frame: result, underflows, overflows };
}

function brightnessOf(histogram: Uint32Array): Brightness {
  const pixels = histogram.reduce((sum, count) => sum + count, 0);
  return {
    pixels,
    mean: histogram.reduce((sum, count, level) => sum + count * level, 0) / pixels,
    histogram,
  };
}

/** The mean and the histogram of a frame's luma, inside an area and outside it. By default the area is all of it. */
export function measureBrightness(
  frame: Frame,
  area?: Rectangle,
): { readonly inside: Brightness; readonly outside: Brightness } {
  const picture = asPicture(expectPicture(frame));
  const { left, top, width, height } = frameUp(picture, { crop: area }).crop;
  const both = nativePixel().histograms(...levelsOf(picture, 'gray'), left, top, width, height);
  return { inside: brightnessOf(both.slice(0, 256)), outside: brightnessOf(both.slice(256)) };
}
