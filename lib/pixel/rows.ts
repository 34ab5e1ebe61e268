import { wholePlanes } from './checks.js';
import { describeFormat, type PlaneShape } from './formats.js';
import { Frame, type FrameStamp, ownedMemory, type Plane } from './frame.js';
import { type FrameLayout, layoutBytes, packedLayout, rowBytes, rowCount } from './layout.js';

/** What a frame is apart from its memory. */
export type FrameShape = Omit<FrameLayout, 'planes'> & FrameStamp;

/** Copies `rows` rows of `bytes` bytes between planes. */
export function copyRows(from: Plane, to: Plane, bytes: number, rows: number): void {
  if (from.stride === bytes && to.stride === bytes) {
    from.data.copy(to.data, 0, 0, bytes * rows);
    return;
  }
  for (let row = 0; row < rows; row++) {
    from.data.copy(to.data, row * to.stride, row * from.stride, row * from.stride + bytes);
  }
}

/** A zeroed frame with no padding. */
export function allocateFrame(shape: FrameShape): Frame {
  const layout = { ...packedLayout(shape.format, shape.width, shape.height), colorSpace: shape.colorSpace };
  return new Frame(layout, shape, ownedMemory(Buffer.alloc(layoutBytes(layout.planes))));
}

/** The shapes of a frame's planes: none for a compressed or unknown format. */
export function shapesOf(frame: Frame): readonly PlaneShape[] {
  return describeFormat(frame.format)?.planes ?? [];
}

/** A copy of an uncompressed frame's planes with no padding, after `prefix`, in an ArrayBuffer of its own. */
export function packedBytes(frame: Frame, prefix = ''): Buffer {
  const planes = wholePlanes(frame);
  const layouts = packedLayout(frame.format, frame.width, frame.height).planes;
  const bytes = Buffer.allocUnsafeSlow(prefix.length + layoutBytes(layouts));
  let offset = bytes.write(prefix, 'latin1');
  shapesOf(frame).forEach((shape, index) => {
    const [stride, rows] = [rowBytes(shape, frame.width), rowCount(shape, frame.height)];
    copyRows(planes[index] as Plane, { data: bytes.subarray(offset), stride }, stride, rows);
    offset += stride * rows;
  });
  return bytes;
}

/** A copy of any frame's bytes, with no padding. */
export const rawBytes = (frame: Frame): Buffer =>
  shapesOf(frame).length > 0 ? packedBytes(frame) : frame.clone().data;
