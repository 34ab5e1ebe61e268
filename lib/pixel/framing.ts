/** Which part of a frame goes where in a picture of another size. */
import { badValue, expectInteger, expectOneOf, expectOptions } from '../base/expect.js';
import { MAX_SIDE } from './checks.js';
import { isSequential, isWoven } from './field-order.js';
import type { Field, Rectangle } from './layout.js';
import type { FrameShape } from './rows.js';
import {
  expectRotation,
  FLIPS,
  type Flip,
  type Rotation,
  type Size,
  type Turn,
  turnedSize,
  turnOf,
} from './turn.js';

/** How a picture is cut, turned and scaled, in that order. */
export interface FramingOptions {
  /** The part to take. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: Rotation;
  /** Mirrors the picture once it is rotated: `horizontal` swaps left and right. */
  flip?: Flip;
  /** The size of the result. Where only one side is given, the other keeps the proportions. */
  width?: number;
  height?: number;
  /** Where the proportions differ: stretch (`fill`, the default), add bars (`contain`), or cut the edges (`cover`). */
  fit?: 'fill' | 'contain' | 'cover';
  /** The grey level of the bars, from 0, the default, to 255. */
  background?: number;
}

export const FRAMING_KEYS = ['crop', 'rotate', 'flip', 'width', 'height', 'fit', 'background'] as const;

/** `crop` of the frame is scaled to `inner` of the `canvas`, which is then turned into a result of `width` by `height`. */
export interface Framing {
  readonly crop: Rectangle;
  readonly inner: Rectangle;
  readonly canvas: Size;
  readonly turn: Turn;
  readonly width: number;
  readonly height: number;
  readonly background: number;
}

const PART_FIELDS = 'Use splitFields() or deinterlace() first.';
const OTHER_FIELD = {
  top: 'bottom',
  bottom: 'top',
  'top-first': 'bottom-first',
  'bottom-first': 'top-first',
} as const;

const nearest = (value: number, step: number): number => Math.max(step, Math.round(value / step) * step);

/** Checks what can be checked with no frame at hand, and gives a copy. */
export function expectFraming({
  crop,
  rotate,
  flip,
  width,
  height,
  fit,
  background,
}: FramingOptions): FramingOptions {
  return {
    crop:
      crop === undefined
        ? crop
        : ({ ...expectOptions('crop', crop, ['left', 'top', 'width', 'height']) } as Rectangle),
    rotate: rotate === undefined ? rotate : expectRotation(rotate),
    flip: flip === undefined ? flip : expectOneOf('flip', flip, FLIPS),
    width: width === undefined ? width : expectInteger('width', width, 1, MAX_SIDE),
    height: height === undefined ? height : expectInteger('height', height, 1, MAX_SIDE),
    fit: fit === undefined ? fit : expectOneOf('fit', fit, ['fill', 'contain', 'cover'] as const),
    background: background === undefined ? background : expectInteger('background', background, 0, 255),
  };
}

/** A side that is left out becomes a multiple of `step`. */
export function frameUp(frame: FrameShape, options: FramingOptions, step = 1): Framing {
  const { fit = 'fill', background = 0, rotate, flip, ...given } = expectFraming(options);
  const crop = cropOf(frame, given.crop);
  const turn = turnOf(rotate, flip);
  const turned = turnedSize(crop, turn);
  const shape = turned.width / turned.height;
  const width = given.width ?? (given.height ? nearest(given.height * shape, step) : turned.width);
  const height = given.height ?? (given.width ? nearest(given.width / shape, step) : turned.height);
  if (given.width ?? given.height) expectFraming({ width, height });
  if (isSequential(frame.field)) {
    if (turn.upsideDown || turn.transposed)
      throw badValue('frame', 'woven or progressive, to be turned', frame.field, PART_FIELDS);
    const expected = `${frame.height} for fields stored one after the other`;
    if (crop.height !== frame.height) throw badValue('crop.height', expected, crop.height, PART_FIELDS);
    if (height !== frame.height || fit !== 'fill') throw badValue('height', expected, height, PART_FIELDS);
  }
  const canvas = { left: 0, top: 0, ...turnedSize({ width, height }, turn) };
  // An odd number of rows above a woven picture would swap its fields.
  const rowStep = isWoven(frame.field) && !turn.transposed ? 2 : 1;
  return {
    crop: fit === 'cover' ? largestIn(crop, canvas, rowStep, turn) : crop,
    inner: fit === 'contain' ? largestIn(canvas, crop, rowStep, turn) : canvas,
    canvas,
    turn,
    width,
    height,
    background,
  };
}

/** What a frame's `field` becomes. */
export function fieldAfter(field: Field, { crop, inner, canvas, turn }: Framing): Field {
  // Fields that become columns are fields no more.
  if (turn.transposed) return 'progressive';
  if (field === 'top' || field === 'bottom') return turn.upsideDown ? OTHER_FIELD[field] : field;
  if (field !== 'top-first' && field !== 'bottom-first') return field;
  // The fields change places if the rows move by an odd number.
  const moved = crop.top + inner.top + (turn.upsideDown ? canvas.height - 1 : 0);
  return moved % 2 === 1 ? OTHER_FIELD[field] : field;
}

/** The largest rectangle of a shape, in the middle of another. An odd pixel goes to what will be the right, or the bottom. */
function largestIn(outer: Rectangle, like: Size, rowStep: number, turn: Turn): Rectangle {
  const shape = like.width / like.height;
  const width = Math.min(outer.width, nearest(outer.height * shape, 1));
  const height = Math.min(outer.height, nearest(outer.width / shape, 1));
  const margin = (room: number, step: number, isReversed: boolean): number => {
    const first = Math.floor(room / 2 / step) * step;
    return isReversed ? room - first : first;
  };
  return {
    left: outer.left + margin(outer.width - width, 1, turn.mirrored),
    top: outer.top + margin(outer.height - height, rowStep, turn.upsideDown),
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
