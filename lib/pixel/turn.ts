/** The eight ways to lay a picture, and where each puts its parts. */
import { badValue, wrongType } from '../base/expect.js';
import type { Rectangle } from './layout.js';

/** Degrees clockwise. */
export type Rotation = 0 | 90 | 180 | 270;
/** `horizontal` swaps left and right, and `vertical` top and bottom. */
export type Flip = 'horizontal' | 'vertical' | 'both';

const ROTATIONS: readonly Rotation[] = [0, 90, 180, 270];
export const FLIPS: readonly Flip[] = ['horizontal', 'vertical', 'both'];

export type Size = Pick<Rectangle, 'width' | 'height'>;

/** As `Turn` in native/pixel/request.h: the two reversals come first, and then columns become rows. */
export interface Turn {
  readonly mirrored: boolean;
  readonly upsideDown: boolean;
  readonly transposed: boolean;
}

export function expectRotation(value: unknown): Rotation {
  const rotation = ROTATIONS.find((each) => each === value);
  if (rotation !== undefined) return rotation;
  const hint = value === -90 ? 'A quarter turn to the left is 270.' : '';
  throw (typeof value === 'number' ? badValue : wrongType)('rotate', '0, 90, 180 or 270', value, hint);
}

export function turnOf(rotate: Rotation = 0, flip?: Flip): Turn {
  const transposed = rotate === 90 || rotate === 270;
  const flips = (direction: Flip): boolean => flip === direction || flip === 'both';
  return {
    mirrored: (rotate === 180 || rotate === 270) !== flips(transposed ? 'vertical' : 'horizontal'),
    upsideDown: (rotate === 90 || rotate === 180) !== flips(transposed ? 'horizontal' : 'vertical'),
    transposed,
  };
}

export const movesPixels = ({ mirrored, upsideDown, transposed }: Turn): boolean =>
  mirrored || upsideDown || transposed;

/** A size after a turn, or just as well before it. */
export const turnedSize = ({ width, height }: Size, { transposed }: Turn): Size =>
  transposed ? { width: height, height: width } : { width, height };

/** Where a turn takes a part of a picture of size `whole`. */
export function turnedPart(part: Rectangle, whole: Size, turn: Turn): Rectangle {
  const left = turn.mirrored ? whole.width - part.left - part.width : part.left;
  const top = turn.upsideDown ? whole.height - part.top - part.height : part.top;
  return { ...(turn.transposed ? { left: top, top: left } : { left, top }), ...turnedSize(part, turn) };
}

/** The turn that undoes another. */
export const reverseOf = (turn: Turn): Turn =>
  turn.transposed ? { mirrored: turn.upsideDown, upsideDown: turn.mirrored, transposed: true } : turn;
