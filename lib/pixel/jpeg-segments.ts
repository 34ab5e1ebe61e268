/** The outline of a JPEG: its markers, and what follows each. */
import { nativePixelFor } from './native.js';

export const FILL = 0xff;
export const [HUFFMAN_TABLES, START_OF_IMAGE, END_OF_IMAGE, START_OF_SCAN, RESTART_INTERVAL, JFIF] = [
  0xc4, 0xd8, 0xd9, 0xda, 0xdd, 0xe0,
];

export const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;
export const isFrameHeader = (marker: number): boolean =>
  marker >> 4 === 0xc && (marker === 0xc0 || marker % 4 !== 0);

export interface Segment {
  readonly marker: number;
  /** From the marker on. A scan's, and a restart's, take in the coded data. */
  readonly bytes: Buffer;
  readonly end: number;
}

/** Where coded data meets fill or a marker. Within it, 0xFF is followed by zero or a restart number. */
function endOfScan(data: Buffer, start: number): number {
  // A large scan has thousands of 0xFF, and each would cost a call here.
  const near = nativePixelFor(data.length - start)?.skipCodedData(data, start) ?? start;
  for (let at = data.indexOf(FILL, near); at >= 0; at = data.indexOf(FILL, at + 2)) {
    let next = at + 1;
    while (data[next] === FILL) next++;
    const isData = data[next] === 0 || (next === at + 1 && isRestart(data[next] ?? 0));
    if (!isData) return at;
    at = next - 1;
  }
  return data.length;
}

/**
 * The segments from `start` to the end marker, or to the last one that `data` has room for. As libjpeg does, it
 * passes over fill and stray bytes between them. With `headerOnly`, it stops before the first scan.
 */
export function segmentsOf(data: Buffer, start: number, headerOnly = false): Segment[] {
  const segments: Segment[] = [];
  for (let at = data.indexOf(FILL, start); at >= 0 && at + 1 < data.length; ) {
    const marker = data[at + 1] as number;
    let end = at + 1;
    if (marker !== FILL && marker !== 0) {
      end++;
      const hasLength =
        marker !== START_OF_IMAGE && marker !== END_OF_IMAGE && !isRestart(marker) && marker !== 1;
      if (hasLength) end += end + 2 <= data.length ? Math.max(2, data.readUInt16BE(end)) : 2;
      if (end > data.length || (headerOnly && marker === START_OF_SCAN)) break;
      if (marker === START_OF_SCAN || isRestart(marker)) end = endOfScan(data, end);
      segments.push({ marker, bytes: data.subarray(at, end), end });
      if (marker === END_OF_IMAGE) break;
    }
    at = data.indexOf(FILL, end);
  }
  return segments;
}
