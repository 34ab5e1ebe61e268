import { CaptureError } from '../base/errors.js';
import { badValue, expectOneOf, expectOptions } from '../base/expect.js';
import { expectFrame, wholePlanes } from './checks.js';
import { convert } from './convert.js';
import { createFrame } from './create-frame.js';
import { fieldsInTime, isSequential, isWoven, wovenField } from './field-order.js';
import { describeFormat, isDeepGray, type PixelFormat } from './formats.js';
import type { Frame, Plane } from './frame.js';
import { rowCount } from './layout.js';
import { jpegsOf } from './mjpeg.js';
import { expectPicture } from './named.js';
import { nativePixel } from './native.js';
import { allocateFrame, copyRows, shapesOf } from './rows.js';

type Side = 'top' | 'bottom';

/** The options of {@link deinterlace}. */
export interface DeinterlaceOptions {
  /** The field to keep. Default: the older. */
  keep?: Side;
}

/** What one field of meteor's per-field formats is. */
const FIELD_FORMATS: Partial<Record<PixelFormat, PixelFormat>> = {
  yuv422p_fields: 'yuv422p',
  yuv422p_fields_signed: 'yuv422p_signed',
};

/**
 * Copies a frame's two fields into half-height frames, the older first. They keep the format, except that
 * Bayer becomes rgb24 and meteor's per-field planes become plain 4:2:2.
 */
export function splitFields(frame: Frame): [Frame, Frame] {
  frame = expectPicture(frame);
  if (frame.field === 'top' || frame.field === 'bottom' || frame.height < 2) {
    const received = frame.height < 2 ? 'one row' : frame.field;
    throw badValue('frame', 'a picture with two fields', received);
  }
  const [older, newer] = fieldsInTime(frame.field);
  if (frame.format === 'mjpeg') return splitMjpeg(frame, older, newer);
  const isMosaic = describeFormat(frame.format)?.model === 'bayer' || shapesOf(frame).length === 0;
  const source = isMosaic ? convert(frame, 'rgb24') : frame;
  return [copyField(source, older), copyField(source, newer)];
}

/**
 * Makes a progressive frame by keeping one field and interpolating the rows of the other. A frame that is
 * not interlaced is copied. The format stays, unless its bytes cannot be averaged: 16-bit RGB and Bayer
 * become rgb24, deep grey becomes gray, p010le nv12, and meteor's signed and per-field formats become yuyv422.
 */
export function deinterlace(frame: Frame, options?: DeinterlaceOptions): Frame {
  expectFrame(frame);
  const { keep = fieldsInTime(frame.field)[0] } = expectOptions('options', options, ['keep']);
  expectOneOf('keep', keep, ['top', 'bottom']);
  if (!isWoven(frame.field) && !isSequential(frame.field)) {
    wholePlanes(frame);
    return frame.clone();
  }
  const result = weave(withWholeBytes(expectPicture(frame)), 'progressive');
  for (const { data, stride } of result.planes)
    nativePixel().interpolateRows(data, stride, keep === 'top' ? 1 : 0);
  return result;
}

/** The frame itself, or a woven copy if its fields are stored one after the other. */
export function asPicture(frame: Frame): Frame {
  if (!isSequential(frame.field)) return frame;
  return weave(withWholeBytes(expectPicture(frame)), wovenField(frame.field));
}

/** Converts a format in which the mean of two bytes is not the mean of two samples. */
function withWholeBytes(frame: Frame): Frame {
  const { format } = frame;
  if (/_signed|_fields/.test(format)) return convert(frame, 'yuyv422');
  if (isDeepGray(format)) return convert(frame, 'gray');
  if (format === 'p010le') return convert(frame, 'nv12');
  return /^(rgb5|bayer)/.test(format) || shapesOf(frame).length === 0 ? convert(frame, 'rgb24') : frame;
}

/** The rows of a plane that belong to one field. */
function fieldRows(
  frame: Frame,
  { data, stride }: Plane,
  total: number,
  side: Side,
): Plane & { rows: number } {
  const rows = side === 'top' ? Math.ceil(total / 2) : Math.floor(total / 2);
  // A plane of one row serves both fields.
  if (rows === 0) return { data, stride, rows: 1 };
  if (!isSequential(frame.field))
    return { data: data.subarray(side === 'top' ? 0 : stride), stride: 2 * stride, rows };
  return {
    data: data.subarray(side === fieldsInTime(frame.field)[0] ? 0 : (total - rows) * stride),
    stride,
    rows,
  };
}

function copyField(frame: Frame, side: Side): Frame {
  const perField = FIELD_FORMATS[frame.format];
  if (perField && isSequential(frame.field)) return copyField(withWholeBytes(frame), side);
  const planes = wholePlanes(frame);
  const height = side === 'top' ? Math.ceil(frame.height / 2) : Math.floor(frame.height / 2);
  const field = allocateFrame({ ...frame, format: perField ?? frame.format, height, field: side });
  shapesOf(field).forEach((shape, index) => {
    const to = field.planes[index] as Plane;
    const wanted = rowCount(shape, height);
    const from =
      perField && index > 0
        ? { ...(planes[side === 'top' ? index : index + 2] as Plane), rows: wanted }
        : fieldRows(frame, planes[index] as Plane, rowCount(shape, frame.height), side);
    copyRows(from, to, to.stride, Math.min(from.rows, wanted));
    // The last rows of a field may have no chroma of their own.
    if (from.rows < wanted) to.data.copyWithin(from.rows * to.stride, (from.rows - 1) * to.stride);
  });
  return field;
}

function weave(frame: Frame, field: Frame['field']): Frame {
  const planes = wholePlanes(frame);
  const woven = allocateFrame({ ...frame, field });
  shapesOf(frame).forEach((shape, index) => {
    const { data, stride } = woven.planes[index] as Plane;
    const total = rowCount(shape, frame.height);
    (['top', 'bottom'] as const).slice(0, total).forEach((side, row) => {
      const from = fieldRows(frame, planes[index] as Plane, total, side);
      copyRows(from, { data: data.subarray(row * stride), stride: 2 * stride }, stride, from.rows);
    });
  });
  return woven;
}

function splitMjpeg(frame: Frame, older: Side, newer: Side): [Frame, Frame] {
  const [first, second] = jpegsOf(frame);
  if (!second) {
    const message = 'This MJPEG frame is a single JPEG. Decode it with convertAsync() before splitting it.';
    throw new CaptureError('ERR_UNSUPPORTED', message);
  }
  const { format, colorSpace, sequence, timestamp, date } = frame;
  const shared = { format, colorSpace, sequence, timestamp, date };
  return [
    createFrame({ ...shared, ...first, field: older }),
    createFrame({ ...shared, ...second, field: newer }),
  ];
}
