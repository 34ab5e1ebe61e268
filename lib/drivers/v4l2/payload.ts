import { describeFormat } from '../../pixel/formats.js';
import type { Field, FrameLayout } from '../../pixel/layout.js';
import { isWholeJpeg } from '../../pixel/mjpeg.js';

/** What the buffers of a capture should hold. */
export interface Payload {
  readonly layout: FrameLayout;
  /** The most bytes that a frame can take. */
  readonly maxBytes: number;
  /** The fewest in each block, for an uncompressed format whose shape we do not know. */
  readonly leastBytes?: readonly number[];
  /** The rate that the driver states. */
  readonly fps?: number;
  /** What a buffer's `field` value means. */
  field(value?: number): Field;
}

/** The bytes in each block of a whole frame, or undefined where frames differ in size. */
export function wholeBlockBytes({ format, planes }: FrameLayout): number[] | undefined {
  if (!describeFormat(format)?.planes.length) return undefined;
  const bytes: number[] = [];
  for (const { block, offset, length } of planes) bytes[block] = offset + length;
  return bytes;
}

/** How much of `used` bytes is the frame: 0 if it is short, and less where a driver rounds up to a page. */
export function usableBytes(used: number, whole: number | undefined, least = whole ?? 0): number {
  return used < least ? 0 : (whole ?? used);
}

/** The frame in a copy of a buffer's one block, or undefined if it is not whole. */
export function wholePart(bytes: Buffer, { layout, leastBytes }: Payload): Buffer | undefined {
  const length = usableBytes(bytes.length, wholeBlockBytes(layout)?.[0], leastBytes?.[0]);
  return length === 0 || (layout.format === 'mjpeg' && !isWholeJpeg(bytes))
    ? undefined
    : bytes.subarray(0, length);
}
