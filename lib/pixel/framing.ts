/** Which part of a frame goes where in a picture of another size. */
import { badValue, expectInteger, expectOneOf, expectOptions } from '../base/expect.js';
import { MAX_SIDE } from './checks.js';
import { isSequential, isWoven } from './field-order.js';
import type { Rectangle } from './layout.js';
import type { FrameShape } from './rows.js';

/** How a picture is cut and scaled. */
export interface FramingOptions {
  /** The part to take. */
  crop?: Rectangle;
  /** The size of the result. Where only one side is given, the other keeps the proportions. */
  width?: number;
  height?: number;
  /** Where the proportions differ: stretch (`fill`, the default), add bars (`contain`), or cut the edges (`cover`). */
  fit?: 'fill' | 'contain' | 'cover';
  /** The grey level of the bars, from 0, the default, to 255. */
  background?: number;
}

export const FRAMING_KEYS = ['crop', 'width', 'height', 'fit', 'background'] as const;

/** `crop` of the frame is scaled to `inner` of the result. */
export interface Framing {
  readonly crop: Rectangle;
  readonly inner: Rectangle;
  readonly width: number;
  readonly height: number;
  readonly background: number;
}

const nearest = (value: number, step: number): number => Math.max(step, Math.round(value / step) * step);

/** Checks what can be checked with no frame at hand, and gives a copy. */
export function expectFraming({ crop, width, height, fit, background }: FramingOptions): FramingOptions {
  return {
    crop:
      crop === undefined
        ? crop
        : ({ ...expectOptions('crop', crop, ['left', 'top', 'width', 'height']) } as Rectangle),
    width: width === undefined ? width : expectInteger('width', width, 1, MAX_SIDE),
    height: height === undefined ? height : expectInteger('height', height, 1, MAX_SIDE),
    fit: fit === undefined ? fit : expectOneOf('fit', fit, ['fill', 'contain', 'cover'] as const),
    background: background === undefined ? background : expectInteger('background', background, 0, 255),
  };
}

/** A side that is left out becomes a multiple of `step`. */
export function frameUp(frame: FrameShape, options: FramingOptions, step = 1): Framing {
  const { fit, background = 0, ...given } = expectFraming(options);
  const crop = cropOf(frame, given.crop);
  const shape = crop.width / crop.height;
  const width = given.width ?? (given.height ? nearest(given.height * shape, step) : crop.width);
  const height = given.height ?? (given.width ? nearest(given.width / shape, step) : crop.height);
  const whole = { left: 0, top: 0, width, height };
  if (given.width ?? given.height) expectFraming({ width, height });
  if (
    isSequential(frame.field) &&
    (height !== frame.height || crop.height !== frame.height || (fit ?? 'fill') !== 'fill')
  ) {
    const expected = `${frame.height} for fields stored one after the other`;
    const [name, value] = crop.height === frame.height ? ['height', height] : ['crop.height', crop.height];
    throw badValue(name, expected, value, 'Use splitFields() or deinterlace() first.');
  }
  // An odd number of rows above a woven picture would swap its fields.
  const rowStep = isWoven(frame.field) ? 2 : 1;
  return {
    crop: fit === 'cover' ? largestIn(crop, width / height, rowStep) : crop,
    inner: fit === 'contain' ? largestIn(whole, shape, rowStep) : whole,
    width,
    height,
    background,
  };
}

/** The largest rectangle of a shape, in the middle of another. */
function largestIn(outer: Rectangle, shape: number, rowStep: number): Rectangle {
  const width = Math.min(outer.width, nearest(outer.height * shape, 1));
  const height = Math.min(outer.height, nearest(outer.width / shape, 1));
  const left = outer.left + Math.floor((outer.width - width) / 2);
  return {
    left,
    top: outer.top + Math.floor((outer.height - height) / 2 / rowStep) * rowStep,
    width,
    height,
  };
}

function cropOf(frame: FrameShape, crop: Rectangle | undefined): Rectangle {
  if (crop === undefined) return { left: 0, top: 0, width: frame.width, height: frame.height };
  const left = expectInteger('crop.left', crop.left, 0, frame.width - 1);
  const top = expectInteger('crop.top', crop.top, 0, frame.height - 1);
  const width = expectInteger('crop.width', crop.width, 1, frame.width - left);
  return { left, top, width, height: expectInteger('crop.height', crop.height, 1, frame.height - top) };
}
