import { expectFrame, wholePlanes } from './checks.js';
import { describeFormat } from './formats.js';
import { aliasOf } from './fourcc.js';
import { Frame, ownedMemory, type Plane } from './frame.js';
import { contiguousPlanes, defaultColorSpace } from './layout.js';

/**
 * Checks that an argument is a Frame. One whose `fourcc:` format has a name comes back under that name, with its
 * planes found, and over the same memory: read it at once.
 */
export function expectPicture(value: unknown): Frame {
  const frame = expectFrame(value);
  const format = aliasOf(frame.format);
  if (!format) return frame;
  const { width, height } = frame;
  const blocks = wholePlanes(frame);
  const planes =
    blocks.length > 1
      ? blocks.map(({ data, stride }, block) => ({ block, offset: 0, stride, length: data.length }))
      : contiguousPlanes(format, width, height, (blocks[0] as Plane).stride);
  const colorSpace = describeFormat(format)?.model === 'yuv' ? frame.colorSpace : defaultColorSpace(format);
  const memory = ownedMemory(...blocks.map(({ data }) => data));
  return new Frame({ width, height, format, colorSpace, planes }, frame, memory);
}
