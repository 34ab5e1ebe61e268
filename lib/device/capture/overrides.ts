/** What the user says of a source, against what its driver does. */
import { expectOneOf, expectOptions } from '../../base/expect.js';
import { MATRICES } from '../../pixel/color-space.js';
import { isWoven } from '../../pixel/field-order.js';
import type { ColorSpace, Field, FrameLayout } from '../../pixel/layout.js';

/** What a frame that holds a whole picture may be. */
export type FieldOrder = Extract<Field, 'progressive' | 'top-first' | 'bottom-first'>;

export interface Overrides {
  readonly fieldOrder?: FieldOrder;
  readonly colorSpace?: Partial<ColorSpace>;
}

const YUV_MATRICES = MATRICES.filter((matrix) => matrix !== 'rgb');

/** Gives a copy, or `auto` where nothing is overridden. */
export function expectColorOverride(value: Partial<ColorSpace> | 'auto'): Partial<ColorSpace> | 'auto' {
  if (value === 'auto') return value;
  const { matrix, range } = expectOptions('colorSpace', value ?? null, ['matrix', 'range']);
  if (matrix === undefined && range === undefined) return 'auto';
  return Object.freeze({
    ...(matrix !== undefined && { matrix: expectOneOf('matrix', matrix, YUV_MATRICES) }),
    ...(range !== undefined && { range: expectOneOf('range', range, ['limited', 'full'] as const) }),
  });
}

export const overriddenField = (stated: Field, { fieldOrder }: Overrides): Field =>
  fieldOrder && (stated === 'progressive' || isWoven(stated)) ? fieldOrder : stated;

/** RGB has no matrix to override. */
export function overriddenLayout(stated: FrameLayout, { colorSpace }: Overrides): FrameLayout {
  if (!colorSpace) return stated;
  const { matrix, range } = { ...stated.colorSpace, ...colorSpace };
  return { ...stated, colorSpace: { matrix: stated.colorSpace.matrix === 'rgb' ? 'rgb' : matrix, range } };
}
