import type { Geometry, Norm, Rectangle, SizeInfo, Span } from '../types.js';
import { has525Lines } from '../types.js';
import type { Family } from './family.js';

export const LEAST_SIDE = 16;

/** The picture of a norm, in square pixels. */
export function fullArea(norm: Norm): Rectangle {
  return has525Lines(norm)
    ? { left: 0, top: 0, width: 640, height: 480 }
    : { left: 0, top: 0, width: 768, height: 576 };
}

/** The part of the picture that is scaled, and the smallest size that both its fields can be scaled to. */
export interface Scaling {
  readonly area: Rectangle;
  readonly least: Pick<Geometry, 'columns' | 'rows'>;
}

export function scalingOf(area: Rectangle, norm: Norm, { leastSize }: Family): Scaling {
  const { columns = 0, rows = 0 } = leastSize?.(norm) ?? {};
  const { width, height } = fullArea(norm);
  return { area, least: { columns: (columns * area.width) / width, rows: (rows * area.height) / height } };
}

/** The chips only scale down, and their drivers never compare a size with the norm. */
export function sizesFor(
  { oformat, fields }: Pick<Geometry, 'oformat' | 'fields'>,
  { area, least }: Scaling,
): SizeInfo & { type: 'stepwise' } {
  // DMA moves whole words, so a row of planar chroma, or of three-byte pixels, is kept to a multiple of four bytes.
  const across = oformat.startsWith('yuv') ? 8 : oformat === 'bgr24' ? 4 : 2;
  // With two fields, bktr leaves the last rows of 4:2:0 unwritten unless they come in fours.
  const down = oformat === 'yuv420p' && fields === 'both' ? 4 : 2;
  const share = fields === 'both' ? 1 : 2;
  const span = (min: number, max: number, step: number): Span => ({
    min: Math.ceil(Math.max(LEAST_SIDE, min) / step) * step,
    max: max - (max % step),
    step,
  });
  return {
    type: 'stepwise',
    columns: span(least.columns, area.width, across),
    rows: span(least.rows / share, area.height / share, down),
  };
}

/** The nearest geometry that the card can do. */
export function fit(wanted: Geometry, scaling: Scaling): Geometry {
  // Meteor's per-field planes go wrong with a single field.
  const fields = wanted.oformat === 'yuv422p_fields' ? 'both' : wanted.fields;
  const sizes = sizesFor({ ...wanted, fields }, scaling);
  const within = (side: 'columns' | 'rows'): number => {
    const { min, max, step } = sizes[side];
    return Math.max(min, Math.min(max, wanted[side] - (wanted[side] % step)));
  };
  return { ...wanted, fields, columns: within('columns'), rows: within('rows') };
}
