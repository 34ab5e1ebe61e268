import { badFrame, MAX_SIDE } from './checks.js';
import { fieldsInTime, isSequential } from './field-order.js';
import { Frame, ownedMemory } from './frame.js';
import { type Field, packedLayout } from './layout.js';
import { type Jpeg, jpegsOf } from './mjpeg.js';
import { copyRows } from './rows.js';
import { loadSharp } from './sharp.js';

/** Decodes an MJPEG frame to rgb24, weaving two fields. The frame is read before the first `await`. */
export async function decodeMjpeg(frame: Frame): Promise<Frame> {
  const jpegs = jpegsOf(frame);
  const [{ width, height: rows }] = jpegs;
  const height = rows * jpegs.length;
  // The header's size is the one decoded, since some cameras round theirs up.
  if (width > MAX_SIDE || height > MAX_SIDE) throw badFrame(frame, `holds a JPEG of ${width}x${height}`);
  const sharp = await loadSharp('Decoding MJPEG');
  const decode = ({ data }: Jpeg): Promise<Buffer> =>
    sharp(data, { failOn: 'error', limitInputPixels: MAX_SIDE ** 2 })
      .toColourspace('srgb')
      .raw()
      .toBuffer()
      .catch((cause: Error) => {
        throw badFrame(frame, `is corrupt (${cause.message.split('\n')[0]})`, cause);
      });
  const pictures = await Promise.all(jpegs.map(decode));

  const [older] = fieldsInTime(frame.field);
  const row = width * 3;
  // sharp's own memory is external, and could not move to a worker.
  const data = Buffer.allocUnsafeSlow(row * height);
  pictures.forEach((picture, index) => {
    if (picture.length !== row * rows) throw badFrame(frame, 'decodes to another size than its header gives');
    const first = pictures.length === 2 && older === 'bottom' ? 1 - index : index;
    copyRows(
      { data: picture, stride: row },
      { data: data.subarray(first * row), stride: row * pictures.length },
      row,
      rows,
    );
  });
  let field: Field = frame.field;
  if (pictures.length === 2) field = `${older}-first`;
  else if (isSequential(field) && height < frame.height) field = older;
  const stamp = { field, sequence: frame.sequence, timestamp: frame.timestamp };
  return new Frame(packedLayout('rgb24', width, height), stamp, ownedMemory(data));
}
