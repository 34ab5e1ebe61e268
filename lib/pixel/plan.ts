import { CaptureError } from '../base/errors.js';
import { badValue, expectInteger, expectOneOf, expectOptions } from '../base/expect.js';
import { expectBytes, wholePlanes } from './checks.js';
import { expectColorSpace, MATRICES } from './color-space.js';
import { isSequential, isWoven } from './field-order.js';
import { describeFormat } from './formats.js';
import { Frame, type FrameStamp } from './frame.js';
import {
  type ColorSpace,
  defaultColorSpace,
  type FrameLayout,
  layoutBytes,
  packedLayout,
  type Rectangle,
} from './layout.js';
import type { NativeCall } from './native.js';

export const CONVERT_TARGETS = ['rgba', 'bgra', 'rgb24', 'gray', 'yuv420p', 'nv12', 'yuyv422'] as const;

/** A format that `convert` writes. */
export type ConvertFormat = (typeof CONVERT_TARGETS)[number];

/** The options of `convert` and `convertAsync`. */
export interface ConvertOptions {
  /** Memory to write to in place of a new buffer, or an earlier result to reuse. It may be longer than needed. */
  into?: ArrayBufferView | Frame;
  /** The part to convert. */
  crop?: Rectangle;
  /** The matrix and range of YUV output. Default: the frame's own if it is YUV, else limited-range BT.601. */
  colorSpace?: Partial<ColorSpace>;
}

/** A conversion whose arguments have been checked. */
export interface Plan {
  readonly crop: Rectangle;
  readonly layout: FrameLayout;
  readonly stamp: FrameStamp;
  readonly bytes: number;
  /** Exactly `bytes` long. */
  readonly into: Buffer | undefined;
}

/** Checks the arguments of a conversion, and works out what it will give. */
export function planConversion(
  frame: Frame,
  format: ConvertFormat,
  options: ConvertOptions | undefined,
): Plan {
  expectOneOf('format', format, CONVERT_TARGETS);
  const given = expectOptions('options', options, ['into', 'crop', 'colorSpace']);
  const crop = expectCrop(frame, given.crop);
  const colorSpace = targetColorSpace(frame, format, given.colorSpace);
  const layout = { ...packedLayout(format, crop.width, crop.height), colorSpace };
  const bytes = layoutBytes(layout.planes);
  // Cutting an odd number of rows off the top puts the other field on top.
  const swapped = frame.field === 'top-first' ? 'bottom-first' : 'top-first';
  const field = isWoven(frame.field) && crop.top % 2 === 1 ? swapped : frame.field;
  const stamp = { field, sequence: frame.sequence, timestamp: frame.timestamp } as const;
  return {
    crop,
    layout,
    stamp,
    bytes,
    into: given.into === undefined ? undefined : expectInto(given.into, bytes),
  };
}

/** The addon's arguments for a plan. */
export function nativeCall<Into>(frame: Frame, { crop, layout }: Plan, into: Into): NativeCall<Into> {
  if (frame.format !== 'sn9c10x' && !describeFormat(frame.format)?.planes.length) {
    const cure =
      frame.format === 'mjpeg'
        ? 'Use convertAsync(), which decodes it with sharp.'
        : 'Capture in another format, or decode it with FFmpeg.';
    throw new CaptureError('ERR_UNSUPPORTED', `convert() cannot read ${frame.format}. ${cure}`);
  }
  const planes = wholePlanes(frame);
  const numbers = Int32Array.of(
    frame.width,
    frame.height,
    MATRICES.indexOf(frame.colorSpace.matrix),
    Number(frame.colorSpace.range === 'full'),
    Number(isWoven(frame.field)),
    crop.left,
    crop.top,
    crop.width,
    crop.height,
    MATRICES.indexOf(layout.colorSpace.matrix),
    Number(layout.colorSpace.range === 'full'),
    ...[0, 1, 2, 3, 4].map((index) => planes[index]?.stride ?? 0),
  );
  return [frame.format, layout.format, numbers, into, ...planes.map((plane) => plane.data)];
}

function expectCrop(frame: Frame, crop: Rectangle | undefined): Rectangle {
  if (crop === undefined) return { left: 0, top: 0, width: frame.width, height: frame.height };
  const given = expectOptions('crop', crop, ['left', 'top', 'width', 'height']);
  const left = expectInteger('crop.left', given.left, 0, frame.width - 1);
  const top = expectInteger('crop.top', given.top, 0, frame.height - 1);
  const width = expectInteger('crop.width', given.width, 1, frame.width - left);
  const height = expectInteger('crop.height', given.height, 1, frame.height - top);
  if (isSequential(frame.field) && height !== frame.height) {
    const expected = `${frame.height} for fields stored one after the other`;
    throw badValue('crop.height', expected, height, 'Use splitFields() or deinterlace() first.');
  }
  return { left, top, width, height };
}

function targetColorSpace(
  frame: Frame,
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
  return format === 'gray' && hasLuma ? { matrix: frame.colorSpace.matrix, range: 'full' } : usual;
}

function expectInto(into: ArrayBufferView | Frame, bytes: number): Buffer {
  const buffer = into instanceof Frame ? into.data : expectBytes('into', into);
  if (buffer.length < bytes) throw badValue('the length of into', `at least ${bytes} bytes`, buffer.length);
  return buffer.length === bytes ? buffer : buffer.subarray(0, bytes);
}
