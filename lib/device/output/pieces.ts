/** Lays a frame out for an output's buffer. */
import { isDeepStrictEqual } from 'node:util';
import { badValue } from '../../base/expect.js';
import type { Piece, Playback } from '../../drivers/output.js';
import { badFrame, wholePlanes } from '../../pixel/checks.js';
import { convert, convertAsync } from '../../pixel/convert.js';
import { createFrame } from '../../pixel/create-frame.js';
import { asPicture } from '../../pixel/fields.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import { Frame, type Plane } from '../../pixel/frame.js';
import { type FrameLayout, layoutBytes, packedLayout, rowBytes, rowCount } from '../../pixel/layout.js';
import { startsAsJpeg } from '../../pixel/mjpeg.js';
import { CONVERT_TARGETS } from '../../pixel/plan.js';
import { shapesOf } from '../../pixel/rows.js';

/** The bytes of one frame with no padding, or 0 in a compressed format. */
export const packedLength = (format: PixelFormat, width: number, height: number): number =>
  layoutBytes(packedLayout(format, width, height).planes);

/** The picture in the output's format. */
export async function adapt(given: Frame | Buffer, layout: FrameLayout): Promise<Frame> {
  const { format, width, height, colorSpace } = layout;
  if (!(given instanceof Frame)) {
    const expected = packedLength(format, width, height);
    if (expected > 0 && given.length !== expected) {
      const what = `${expected}, which is one ${width}x${height} ${format} frame`;
      throw badValue('the number of bytes', what, given.length);
    }
    return createFrame({ data: given, width, height, format });
  }
  // The output was set up for woven fields.
  const picture = given.format === 'mjpeg' ? given : asPicture(given);
  if (picture.width !== width || picture.height !== height)
    throw badFrame(picture, `does not fit an output of ${width}x${height}; see setGeometry()`);
  const target = CONVERT_TARGETS.find((name) => name === format);
  const isYuv = describeFormat(format)?.model === 'yuv';
  const recolours = target && isYuv && !isDeepStrictEqual({ ...picture.colorSpace }, { ...colorSpace });
  if (picture.format === format && !recolours) return picture;
  if (!target) {
    const cure = format === 'mjpeg' ? "write encodeImage(frame, 'jpeg')" : 'set another with setGeometry()';
    throw badFrame(picture, `cannot be converted to the output's format, ${format}; ${cure}`);
  }
  return (picture.format === 'mjpeg' ? convertAsync : convert)(picture, target, isYuv ? { colorSpace } : {});
}

export function piecesOf(frame: Frame, { layout, maxBytes }: Playback): Piece[] {
  const planes = wholePlanes(frame);
  const shapes = shapesOf(frame);
  if (shapes.length === 0) {
    const { data } = planes[0] as Plane;
    if (data.length > maxBytes)
      throw badFrame(frame, `has ${data.length} bytes, and a buffer holds ${maxBytes}`);
    if (frame.format === 'mjpeg' && !startsAsJpeg(data)) throw badFrame(frame, 'does not start as a JPEG');
    return [{ block: 0, offset: 0, data }];
  }
  return layout.planes.flatMap(({ block, offset, stride, length }, index) => {
    const [from, shape] = [planes[index], shapes[index]];
    if (!from || !shape) return [];
    if (from.stride === stride) return [{ block, offset, data: from.data.subarray(0, length) }];
    return Array.from({ length: rowCount(shape, frame.height) }, (_, row) => ({
      block,
      offset: offset + row * stride,
      data: from.data.subarray(row * from.stride, row * from.stride + rowBytes(shape, frame.width)),
    }));
  });
}
