import { badFrame, MAX_SIDE } from './checks.js';
import { sameColorSpace } from './color-space.js';
import { fieldsInTime, isSequential } from './field-order.js';
import { Frame, ownedMemory } from './frame.js';
import { defaultColorSpace, type Field, packedLayout } from './layout.js';
import { type Jpeg, jpegsOf, plainJpegOf, withQuietHeader } from './mjpeg.js';
import { copyRows, type FrameShape } from './rows.js';
import { loadSharp } from './sharp.js';
import { hasTurbo } from './turbo.js';

/** No JPEG spends less than a bit on a block of 8 by 8. */
const MOST_PIXELS_PER_BYTE = 512;

/** libjpeg's warnings that cost no part of the picture. native/pixel/jpeg.cc has the same. */
const HARMLESS = /extraneous bytes|Invalid SOS|Unknown Adobe/;

/** The JPEGs of an MJPEG frame, and the RGB picture that they stand for. */
export interface CodedPicture {
  readonly shape: FrameShape;
  /** One, or the top and the bottom field. */
  readonly jpegs: readonly Jpeg[];
}

export function readMjpeg(frame: Frame): CodedPicture {
  const jpegs = (hasTurbo() && plainJpegOf(frame)) || jpegsOf(frame);
  const [{ width, height: rows, data }] = jpegs;
  // The header's size is the one decoded, since some cameras round theirs up.
  const height = rows * jpegs.length;
  if (width > MAX_SIDE || height > MAX_SIDE) throw badFrame(frame, `holds a JPEG of ${width}x${height}`);
  if (width * rows > data.length * MOST_PIXELS_PER_BYTE)
    throw badFrame(frame, `holds a JPEG that claims ${width}x${height} in ${data.length} bytes`);
  const [older] = fieldsInTime(frame.field);
  let field: Field = frame.field;
  if (jpegs.length === 2) field = `${older}-first`;
  else if (isSequential(field) && height < frame.height) field = older;
  const { sequence, timestamp, date } = frame;
  const colorSpace = defaultColorSpace('rgb24');
  return {
    shape: { width, height, format: 'rgb24', colorSpace, field, sequence, timestamp, date },
    jpegs: (older === 'bottom' ? jpegs.toReversed() : jpegs).map(withQuietHeader),
  };
}

export const JFIF_COLORS = defaultColorSpace('mjpeg');

/** Whether a frame's JPEG holds other levels than every decoder takes it to, as those of HDMI grabbers do. */
export const breaksJfif = ({ format, colorSpace }: Frame): boolean =>
  format === 'mjpeg' && !sameColorSpace(colorSpace, JFIF_COLORS);

export const corruptJpeg = (frame: Frame, cause: Error): Error =>
  badFrame(frame, `is corrupt (${cause.message.split('\n')[0]})`, cause);

/** The slower way, for where libjpeg-turbo is missing. */
export async function decodeWithSharp(frame: Frame, { shape, jpegs }: CodedPicture): Promise<Frame> {
  const sharp = await loadSharp('Decoding MJPEG');
  const read = (data: Buffer, failOn: 'warning' | 'error'): Promise<Buffer> =>
    sharp(data, { failOn, limitInputPixels: MAX_SIDE ** 2 })
      .toColourspace('srgb')
      .raw()
      .toBuffer();
  const decode = ({ data }: Jpeg): Promise<Buffer> =>
    read(data, 'warning')
      .catch((cause: Error) => (HARMLESS.test(cause.message) ? read(data, 'error') : Promise.reject(cause)))
      .catch((cause: Error) => {
        throw corruptJpeg(frame, cause);
      });
  const pictures = await Promise.all(jpegs.map(decode));
  const [row, rows] = [shape.width * 3, shape.height / jpegs.length];
  // sharp's own memory is external, and could not move to a worker.
  const data = Buffer.allocUnsafeSlow(row * shape.height);
  pictures.forEach((picture, index) => {
    if (picture.length !== row * rows) throw badFrame(frame, 'decodes to another size than its header gives');
    copyRows(
      { data: picture, stride: row },
      { data: data.subarray(index * row), stride: row * pictures.length },
      row,
      rows,
    );
  });
  return new Frame(packedLayout('rgb24', shape.width, shape.height), shape, ownedMemory(data));
}
