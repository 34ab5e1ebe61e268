import { badValue, expectOneOf, expectOptions } from '../base/expect.js';
import { expectBytes } from './checks.js';
import { expectColorSpace } from './color-space.js';
import { describeFormat, type PixelFormat } from './formats.js';
import { aliasOf } from './fourcc.js';
import { Frame, type FrameStamp } from './frame.js';
import { FRAMING_KEYS, type FramingOptions, fieldAfter, frameUp } from './framing.js';
import {
  type ColorSpace,
  defaultColorSpace,
  type FrameLayout,
  layoutBytes,
  packedLayout,
  type Rectangle,
} from './layout.js';
import type { Job } from './native.js';
import type { FrameShape } from './rows.js';

export const CONVERT_TARGETS = [
  'rgba',
  'bgra',
  'rgb24',
  'gray',
  'yuv420p',
  'nv12',
  'yuyv422',
  'yuv422p',
  'gray16le',
] as const;

/** A format that `convert` writes. */
export type ConvertFormat = (typeof CONVERT_TARGETS)[number];

/** The options of `convert` and `convertAsync`. */
export interface ConvertOptions extends FramingOptions {
  /** Memory to write to in place of a new buffer, or an earlier result to reuse. It may be longer than needed. */
  into?: ArrayBufferView | Frame;
  /** The part to convert. */
  crop?: Rectangle;
  /** The matrix and range of YUV output. Default: the frame's own if it is YUV, else limited-range BT.601. */
  colorSpace?: Partial<ColorSpace>;
}

/** A conversion whose arguments have been checked. */
export interface Plan extends Job {
  readonly layout: FrameLayout;
  readonly stamp: FrameStamp;
}

/** Checks the arguments of a conversion, and works out what it will give. */
export function planConversion(
  frame: FrameShape,
  format: ConvertFormat,
  options: ConvertOptions | undefined,
): Plan {
  expectOneOf('format', format, CONVERT_TARGETS);
  const given = expectOptions('options', options, ['into', 'colorSpace', ...FRAMING_KEYS]);
  const framing = frameUp(frame, given, describeFormat(format)?.model === 'yuv' ? 2 : 1);
  const colorSpace = targetColorSpace(frame, format, given.colorSpace);
  const layout = { ...packedLayout(format, framing.width, framing.height), colorSpace };
  const bytes = layoutBytes(layout.planes);
  const field = fieldAfter(frame.field, framing);
  const stamp = { field, sequence: frame.sequence, timestamp: frame.timestamp, date: frame.date } as const;
  if (given.into instanceof Float32Array || given.into instanceof Float64Array) warnOfFloats();
  const into = given.into === undefined ? undefined : expectInto(given.into, bytes);
  return { framing, format, colorSpace, layout, stamp, bytes, into };
}

let hasWarned = false;

function warnOfFloats(): void {
  const message = 'convert() writes bytes, also into an array of floats. For floats, use toTensor().';
  if (!hasWarned) process.emitWarning(message, { code: 'METEORCAP_FLOATS' });
  hasWarned = true;
}

function targetColorSpace(
  frame: FrameShape,
  format: ConvertFormat,
  asked: Partial<ColorSpace> | undefined,
): ColorSpace {
  const usual = defaultColorSpace(format);
  const hasLuma = frame.colorSpace.matrix !== 'rgb';
  if (describeFormat(format)?.model === 'yuv') {
    return expectColorSpace(asked, format, hasLuma ? frame.colorSpace : usual);
  }
  if (asked !== undefined) {
    throw badValue('colorSpace', `left out for ${format}, which is always full range`, asked);
  }
  return describeFormat(format)?.model === 'gray' && hasLuma
    ? { matrix: frame.colorSpace.matrix, range: 'full' }
    : usual;
}

export function expectInto(into: ArrayBufferView | Frame, bytes: number): Buffer {
  const buffer = into instanceof Frame ? into.data : expectBytes('into', into);
  if (buffer.length < bytes) throw badValue('the length of into', `at least ${bytes} bytes`, buffer.length);
  return buffer.length === bytes ? buffer : buffer.subarray(0, bytes);
}

/** The target that loses least of a format: the format itself, where it is one. */
export function nearestTarget(given: PixelFormat): ConvertFormat {
  const format = aliasOf(given) ?? given;
  const { model, planes = [] } = describeFormat(format) ?? {};
  const own = CONVERT_TARGETS.find((target) => target === format);
  if (own || model === 'gray') return own ?? 'gray16le';
  if (model !== 'yuv') return 'rgb24';
  return planes.length <= 3 && planes[1]?.down === 2 ? 'yuv420p' : 'yuv422p';
}
