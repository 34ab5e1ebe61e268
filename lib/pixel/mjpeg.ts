import { totalLength } from '../base/bytes.js';
import { badFrame, wholePlanes } from './checks.js';
import type { Frame, Plane } from './frame.js';
import { STANDARD_HUFFMAN_TABLES } from './huffman-tables.js';
import { endsInWholeScan } from './jpeg-scan.js';
import {
  END_OF_IMAGE,
  FILL,
  HUFFMAN_TABLES,
  isFrameHeader,
  JFIF,
  type Segment,
  START_OF_IMAGE,
  START_OF_SCAN,
  segmentsOf,
} from './jpeg-segments.js';
import { freshBytes } from './native.js';

/** A complete JPEG file. */
export interface Jpeg {
  readonly data: Buffer;
  readonly width: number;
  readonly height: number;
}

const SCAN_MARKER = Uint8Array.of(FILL, START_OF_SCAN);

/** A USB camera that loses its first packets sends the rest of the JPEG all the same. */
export const startsAsJpeg = (head: Buffer): boolean => head[0] === FILL && head[1] === START_OF_IMAGE;

const endsAsJpeg = (data: Buffer): boolean => data.at(-2) === FILL && data.at(-1) === END_OF_IMAGE;

const hasEndMarker = (segments: readonly Segment[]): boolean => segments.at(-1)?.marker === END_OF_IMAGE;

/** Whether a frame has the start and the end of its JPEG. It may be padded, or lack only the end marker. */
export function isWholeJpeg(data: Buffer): boolean {
  if (!startsAsJpeg(data)) return false;
  if (endsAsJpeg(data)) return true;
  const segments = segmentsOf(data, 0);
  return hasEndMarker(segments) || endsInWholeScan(segments);
}

/**
 * Copies the JPEG out of an MJPEG frame into an ArrayBuffer of its own, or both where a Zoran card stored a JPEG for each field. Fill and
 * padding are left behind, and missing Huffman tables and a missing end marker are supplied; nothing is re-encoded.
 */
export function jpegsOf(frame: Frame, allocate = freshBytes): [Jpeg] | [Jpeg, Jpeg] {
  const { data } = wholePlanes(frame)[0] as Plane;
  const first = readJpeg(frame, data, 0, allocate);
  // After a JPEG of full height, the rest is stale data from an earlier frame.
  const mayBeField = first.jpeg.height * 1.5 < frame.height;
  const next = mayBeField ? data.indexOf(Uint8Array.of(FILL, START_OF_IMAGE), first.end) : -1;
  if (next < 0) return [first.jpeg];
  const second = readJpeg(frame, data, next, allocate).jpeg;
  if (second.width === first.jpeg.width && second.height === first.jpeg.height) return [first.jpeg, second];
  throw badFrame(frame, 'holds two fields of different sizes');
}

/**
 * The frame's own bytes, where they are plainly one JPEG of its size, with nothing after the end. libjpeg-turbo
 * mends or reports the rest by itself, so they need no walk through the scan, and no copy.
 */
export function plainJpegOf(frame: Frame): [Jpeg] | undefined {
  const { data } = wholePlanes(frame)[0] as Plane;
  if (!startsAsJpeg(data) || !endsAsJpeg(data)) return undefined;
  const header = segmentsOf(data, 0, true);
  const { width, height } = sizeOf(header);
  // libjpeg reports only its first warning, and stray bytes would hide a worse one.
  const isTidy =
    header[1]?.marker !== START_OF_IMAGE &&
    header.every(({ bytes, end }, index) => end - bytes.length === (header[index - 1]?.end ?? 0)) &&
    data.indexOf(SCAN_MARKER, header.at(-1)?.end) === header.at(-1)?.end;
  return isTidy && width === frame.width && height === frame.height ? [{ data, width, height }] : undefined;
}

/**
 * Puts right the fields that some cameras get wrong and libjpeg ignores. Its one warning would go to them, and hide a
 * worse one. The JPEG must have no stray bytes in its header.
 */
export function withQuietHeader(jpeg: Jpeg): Jpeg {
  const header = segmentsOf(jpeg.data, 0, true);
  const wanted: [at: number, byte: number][] = [];
  for (const { marker, bytes, end } of header) {
    const isJfif = marker === JFIF && bytes.length > 9 && bytes.toString('latin1', 4, 9) === 'JFIF\0';
    if (isJfif) wanted.push([end - bytes.length + 9, 1]);
  }
  // A sequential scan ends its header with the range of its coefficients, which is always the whole.
  if (header.some(({ marker }) => marker === 0xc0 || marker === 0xc1)) {
    const start = (header.at(-1) as Segment).end;
    const range = start + 5 + 2 * (jpeg.data[start + 4] ?? 0);
    wanted.push([range, 0], [range + 1, 63], [range + 2, 0]);
  }
  if (wanted.every(([at, byte]) => jpeg.data[at] === byte)) return jpeg;
  const data = Buffer.from(jpeg.data);
  for (const [at, byte] of wanted) data[at] = byte;
  return { ...jpeg, data };
}

export function sizeOf(segments: readonly Segment[]): Pick<Jpeg, 'width' | 'height'> {
  const header = segments.findLast(({ marker, bytes }) => isFrameHeader(marker) && bytes.length >= 9)?.bytes;
  return { width: header?.readUInt16BE(7) ?? 0, height: header?.readUInt16BE(5) ?? 0 };
}

/** Whether a JPEG is 4:4:4: it has three components, each with one block in a unit. */
export function hasFullChroma({ data }: Jpeg): boolean {
  const header = segmentsOf(data, 0, true).findLast(({ marker }) => isFrameHeader(marker))?.bytes;
  return header?.[9] === 3 && [11, 14, 17].every((at) => header[at] === 0x11);
}

function readJpeg(
  frame: Frame,
  data: Buffer,
  start: number,
  allocate: typeof freshBytes,
): { jpeg: Jpeg; end: number } {
  const segments = segmentsOf(data, start);
  if (data[start] !== FILL || segments[0]?.marker !== START_OF_IMAGE)
    throw badFrame(frame, 'does not start as a JPEG');
  // Some cameras send the start marker twice.
  segments.splice(1, segments.findIndex(({ marker }) => marker !== START_OF_IMAGE) - 1);
  const stray = segments.findLast(({ marker }) => marker === START_OF_IMAGE) as Segment;
  if (stray !== segments[0]) throw badFrame(frame, `is corrupt at byte ${stray.end - 2}`);
  const isEnded = hasEndMarker(segments);
  if (!isEnded && !endsInWholeScan(segments)) throw badFrame(frame, 'is truncated: its JPEG stops short');

  const { width, height } = sizeOf(segments);
  const scan = segments.findIndex(({ marker }) => marker === START_OF_SCAN);
  if (scan < 0 || width === 0 || height === 0) throw badFrame(frame, 'holds a JPEG with no picture');
  const parts: Uint8Array[] = segments.map(({ bytes }) => bytes);
  if (!segments.slice(0, scan).some(({ marker }) => marker === HUFFMAN_TABLES))
    parts.splice(scan, 0, STANDARD_HUFFMAN_TABLES);
  if (!isEnded) parts.push(Uint8Array.of(FILL, END_OF_IMAGE));
  return { jpeg: { data: joinBytes(parts, allocate), width, height }, end: (segments.at(-1) as Segment).end };
}

/** The length of the JPEG at the start of a stream, or 0 until its end has come. What is no JPEG has any length. */
export function jpegLength(data: Buffer): number {
  if (data.length > 1 && data[0] !== FILL) return data.length;
  const last = segmentsOf(data, 0).at(-1);
  return last?.marker === END_OF_IMAGE ? last.end : 0;
}

function joinBytes(parts: readonly Uint8Array[], allocate: typeof freshBytes): Buffer {
  const joined = allocate(totalLength(parts));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}
