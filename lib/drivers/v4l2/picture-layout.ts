/** Where the bytes of a picture lie, from what its driver says of it. */
import { V4L2 } from '../../abi/v4l2/constants.js';
import { describeFormat } from '../../pixel/formats.js';
import {
  contiguousPlanes,
  type Field,
  type FrameLayout,
  type PlaneLayout,
  rowBytes,
  rowCount,
} from '../../pixel/layout.js';
import { resolveColorSpace } from './color.js';
import { formatOf, type Picture } from './picture-format.js';

/** V4L2's value for each way in which a frame can hold its fields. */
export const FIELD_VALUES: Readonly<Record<Field, number>> = {
  progressive: V4L2.FIELD_NONE,
  top: V4L2.FIELD_TOP,
  bottom: V4L2.FIELD_BOTTOM,
  'sequential-top-first': V4L2.FIELD_SEQ_TB,
  'sequential-bottom-first': V4L2.FIELD_SEQ_BT,
  'top-first': V4L2.FIELD_INTERLACED_TB,
  'bottom-first': V4L2.FIELD_INTERLACED_BT,
};

/** What each of V4L2's field values means, by index. `interlaced` is the meaning of the one that names no order. */
export function fieldNames(interlaced: Field): readonly (Field | undefined)[] {
  const names: Field[] = [];
  for (const [name, value] of Object.entries(FIELD_VALUES)) names[value] = name as Field;
  names[V4L2.FIELD_INTERLACED] = interlaced;
  return names;
}

function planesOf(picture: Picture, isPadded: boolean): PlaneLayout[] {
  const { width, height, blocks } = picture;
  const format = formatOf(picture);
  const { model, planes: shapes = [] } = describeFormat(format) ?? {};
  const separate = ({ bytesperline, sizeimage }: Picture['blocks'][number], block: number): PlaneLayout => {
    const shape = shapes[block];
    const stride = shape ? Math.max(isPadded ? bytesperline : 0, rowBytes(shape, width)) : bytesperline;
    return { block, offset: 0, stride, length: shape ? stride * rowCount(shape, height) : sizeimage };
  };
  // OpenBSD leaves `bytesperline` at 0, which is taken as "no padding".
  const stride = isPadded && model !== 'compressed' ? blocks[0]?.bytesperline : 0;
  return blocks.length > 1 ? blocks.map(separate) : contiguousPlanes(format, width, height, stride);
}

function fitInto(planes: readonly PlaneLayout[], { blocks }: Picture): boolean {
  return planes.every(
    ({ block, offset, length }) =>
      length === Infinity || offset + length <= (blocks[block]?.sizeimage || Infinity),
  );
}

export function layoutOf(picture: Picture): FrameLayout {
  const { width, height } = picture;
  const format = formatOf(picture);
  const [stated, tight] = [planesOf(picture, true), planesOf(picture, false)];
  // Some drivers count the chroma planes into `bytesperline`, and then `sizeimage` gives them away.
  const planes = !fitInto(stated, picture) && fitInto(tight, picture) ? tight : stated;
  return { width, height, format, planes, colorSpace: Object.freeze(resolveColorSpace(format, picture)) };
}

/** False where the driver's frames have too few bytes for their size, as when it rounds chroma down. */
export const fitsItsBuffers = (picture: Picture): boolean => fitInto(layoutOf(picture).planes, picture);

/**
 * The fewest bytes in each block of an uncompressed format whose shape we do not know: its rows, and the half
 * planes of chroma that `sizeimage` has room for. What is left over may be padding, which a frame need not fill.
 */
export function leastBytesOf({ height, blocks }: Picture): number[] {
  return blocks.map(({ bytesperline, sizeimage }) => {
    const half = (bytesperline * height) / 2;
    return half && Math.floor(Math.floor(sizeimage / half) * half);
  });
}
