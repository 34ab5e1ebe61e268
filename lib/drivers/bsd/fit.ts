import type { Geometry, Norm, Rectangle, SizeInfo } from '../types.js';
import { has525Lines } from '../types.js';

export const LEAST_SIDE = 16;

/** The picture of a norm, in square pixels. */
export function fullArea(norm: Norm): Rectangle {
  return has525Lines(norm)
    ? { left: 0, top: 0, width: 640, height: 480 }
    : { left: 0, top: 0, width: 768, height: 576 };
}

/** The chips only scale down, and their drivers never compare a size with the norm. */
export function sizesFor(
  { oformat, fields }: Pick<Geometry, 'oformat' | 'fields'>,
  area: Rectangle,
): SizeInfo & { type: 'stepwise' } {
  // DMA moves whole words, so a planar row of chroma is kept to a multiple of four bytes.
  const across = oformat.startsWith('yuv') ? 8 : 2;
  // With two fields, bktr leaves the last rows of 4:2:0 unwritten unless they come in fours.
  const down = oformat === 'yuv420p' && fields === 'both' ? 4 : 2;
  const lines = fields === 'both' ? area.height : area.height / 2;
  const span = (most: number, step: number) => ({ min: LEAST_SIDE, max: most - (most % step), step });
  return { type: 'stepwise', columns: span(area.width, across), rows: span(lines, down) };
}

/** The nearest geometry that the card can do. */
export function fit(wanted: Geometry, area: Rectangle): Geometry {
  // Meteor's per-field planes go wrong with a single field.
  const fields = wanted.oformat === 'yuv422p_fields' ? 'both' : wanted.fields;
  const sizes = sizesFor({ ...wanted, fields }, area);
  const within = (side: 'columns' | 'rows'): number => {
    const { min, max, step } = sizes[side];
    return Math.max(min, Math.min(max, wanted[side] - (wanted[side] % step)));
  };
  return { ...wanted, fields, columns: within('columns'), rows: within('rows') };
}
