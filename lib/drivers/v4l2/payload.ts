import { describeFormat } from '../../pixel/formats.js';
import type { Field, FrameLayout } from '../../pixel/layout.js';

/** What the buffers of a capture should hold. */
export interface Payload {
  readonly layout: FrameLayout;
  /** The most bytes that a frame can take. */
  readonly maxBytes: number;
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
export function usableBytes(used: number, whole: number | undefined): number {
  if (whole === undefined) return Math.max(0, used);
  return used < whole ? 0 : whole;
}
