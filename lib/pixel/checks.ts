import { CaptureError } from '../base/errors.js';
import { wrongType } from '../base/expect.js';
import { describeFormat } from './formats.js';
import { Frame, type Plane } from './frame.js';
import { rowBytes, rowCount } from './layout.js';

/** The longest side, in pixels, of a picture that can be made or converted. */
export const MAX_SIDE = 16384;

/** Checks that an argument is a Frame. */
export function expectFrame(value: unknown): Frame {
  if (value instanceof Frame) return value;
  const hint = value instanceof Promise ? 'Await it first.' : 'createFrame() makes one from your own bytes.';
  throw wrongType('frame', 'a Frame', value, hint);
}

/** Checks that an argument is memory, and gives a Buffer over the same bytes. */
export function expectBytes(name: string, value: unknown): Buffer {
  if (Buffer.isBuffer(value)) return value;
  if (!ArrayBuffer.isView(value)) throw wrongType(name, 'a Buffer or a typed array', value);
  // No view can be made of a detached buffer.
  if (value.buffer.byteLength === 0) return Buffer.alloc(0);
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

/** The error for a frame whose bytes do not hold its picture. */
export function badFrame({ width, height, format }: Frame, fault: string, cause?: unknown): CaptureError {
  return new CaptureError('ERR_BAD_FRAME', `The ${width}x${height} ${format} frame ${fault}.`, { cause });
}

/** A frame's planes, once each is known to hold all its rows. Read them at once, and keep nothing. */
export function wholePlanes(frame: Frame): readonly Plane[] {
  const { width, height } = frame;
  if (width > MAX_SIDE || height > MAX_SIDE)
    throw badFrame(frame, `is past the limit of ${MAX_SIDE} pixels a side`);
  const planes = planesOf(frame);
  describeFormat(frame.format)?.planes.forEach((shape, index) => {
    const { data, stride } = planes[index] as Plane;
    const row = rowBytes(shape, width);
    if (stride < row)
      throw badFrame(frame, `has a stride of ${stride} in plane ${index}, whose rows take ${row} bytes`);
    // The last row need not be padded.
    const needed = stride * (rowCount(shape, height) - 1) + row;
    if (data.length < needed)
      throw badFrame(frame, `needs ${needed} bytes in plane ${index}, but has ${data.length}`);
  });
  return planes;
}

function planesOf(frame: Frame): readonly Plane[] {
  let cause: unknown;
  try {
    const planes = frame.peek();
    if (planes.every((plane) => plane.data.buffer.byteLength > 0)) return planes;
  } catch (error) {
    // Making a view of a detached buffer throws.
    if (!(error instanceof TypeError)) throw error;
    cause = error;
  }
  throw badFrame(frame, 'has no bytes: its buffer is empty, or was transferred', cause);
}
