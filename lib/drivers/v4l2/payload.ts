import { describeFormat } from '../../pixel/formats.js';
import type { Field, FrameLayout } from '../../pixel/layout.js';
import { isWholeJpeg } from '../../pixel/mjpeg.js';
import { type Extent, peekAt } from '../lent-memory.js';

/** What the buffers of a capture should hold. */
export interface Payload {
  readonly layout: FrameLayout;
  /** The most bytes that a frame can take. */
  readonly maxBytes: number;
  /** The fewest in each block, for an uncompressed format whose shape we do not know. */
  readonly leastBytes?: readonly number[];
  /** Whether the system may zero the frames. */
  readonly mayBeBlanked?: boolean;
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

/** Gives how many of the bytes that the driver has filled in a block are the frame: 0 if it is not whole. */
export type Measure = (block: number, filled: Extent) => number;

export function measureOf({ layout, leastBytes, mayBeBlanked }: Payload): Measure {
  // In grey and RGB, zeros are an honest black. A zeroed JPEG is caught as any broken one is.
  const refusesZeros = mayBeBlanked && describeFormat(layout.format)?.model === 'yuv';
  const wholeBytes = wholeBlockBytes(layout);
  return (block, filled) => {
    const whole = wholeBytes?.[block];
    if (filled.length < (whole ?? (leastBytes?.[block] || 1))) return 0;
    if (refusesZeros && !peekAt(filled).some(Boolean)) return 0;
    // A driver may round up to a page.
    return whole ?? (layout.format !== 'mjpeg' || isWholeJpeg(peekAt(filled)) ? filled.length : 0);
  };
}
