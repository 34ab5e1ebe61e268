import { badFrame, wholePlanes } from './checks.js';
import type { Frame, Plane } from './frame.js';
import { STANDARD_HUFFMAN_TABLES } from './huffman-tables.js';

/** A complete JPEG file, in an ArrayBuffer of its own. */
export interface Jpeg {
  readonly data: Buffer;
  readonly width: number;
  readonly height: number;
}

const FILL = 0xff;
const [HUFFMAN_TABLES, START_OF_IMAGE, END_OF_IMAGE, START_OF_SCAN] = [0xc4, 0xd8, 0xd9, 0xda];
const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;
const isFrameHeader = (marker: number): boolean =>
  marker >> 4 === 0xc && (marker === 0xc0 || marker % 4 !== 0);

/** A USB camera that loses its first packets sends the rest of the JPEG all the same. */
export const startsAsJpeg = (head: Buffer): boolean => head[0] === FILL && head[1] === START_OF_IMAGE;

/**
 * Copies the JPEG out of an MJPEG frame, or both where a Zoran card stored a JPEG for each field. Fill and
 * padding are left behind, and missing Huffman tables are supplied; nothing is re-encoded.
 */
export function jpegsOf(frame: Frame): [Jpeg] | [Jpeg, Jpeg] {
  const { data } = wholePlanes(frame)[0] as Plane;
  const first = readJpeg(frame, data, 0);
  // After a JPEG of full height, the rest is stale data from an earlier frame.
  const mayBeField = first.jpeg.height * 1.5 < frame.height;
  const next = mayBeField ? data.indexOf(Uint8Array.of(FILL, START_OF_IMAGE), first.end) : -1;
  if (next < 0) return [first.jpeg];
  const second = readJpeg(frame, data, next).jpeg;
  if (second.width === first.jpeg.width && second.height === first.jpeg.height) return [first.jpeg, second];
  throw badFrame(frame, 'holds two fields of different sizes');
}

function readJpeg(frame: Frame, data: Buffer, start: number): { jpeg: Jpeg; end: number } {
  const truncated = (): Error => badFrame(frame, 'is truncated: its JPEG has no end marker');
  const parts: Uint8Array[] = [];
  let [width, height, hasTables, hasScan] = [0, 0, false, false];
  for (let at = start; ; ) {
    while (data[at] === FILL && data[at + 1] === FILL) at++;
    const marker = data[at + 1];
    if (marker === undefined) throw truncated();
    if (data[at] !== FILL || (marker === START_OF_IMAGE) !== (parts.length === 0)) {
      throw badFrame(frame, parts.length === 0 ? 'does not start as a JPEG' : `is corrupt at byte ${at}`);
    }
    let end = at + 2;
    if (marker !== START_OF_IMAGE && marker !== END_OF_IMAGE && !isRestart(marker)) {
      if (end + 2 > data.length) throw truncated();
      end += data.readUInt16BE(end);
      if (end > data.length) throw truncated();
    }
    if (isFrameHeader(marker) && end >= at + 9)
      [height, width] = [data.readUInt16BE(at + 5), data.readUInt16BE(at + 7)];
    if (marker === START_OF_SCAN && !hasTables) parts.push(STANDARD_HUFFMAN_TABLES);
    hasTables ||= marker === HUFFMAN_TABLES || marker === START_OF_SCAN;
    hasScan ||= marker === START_OF_SCAN;
    if (marker === START_OF_SCAN || isRestart(marker)) end = endOfScan(data, end);
    parts.push(data.subarray(at, end));
    at = end;
    if (marker !== END_OF_IMAGE) continue;
    if (!hasScan || width === 0 || height === 0) throw badFrame(frame, 'holds a JPEG with no picture');
    return { jpeg: { data: joinBytes(parts), width, height }, end };
  }
}

/** The length of the JPEG at the start of a stream, or 0 until its end has come. What is no JPEG has any length. */
export function jpegLength(data: Buffer): number {
  for (let at = 0; at + 1 < data.length; ) {
    const marker = data[at + 1] as number;
    if (data[at] !== FILL) return data.length;
    if (marker === END_OF_IMAGE) return at + 2;
    if (marker === FILL) at++;
    else if (marker === START_OF_IMAGE) at += 2;
    else if (isRestart(marker)) at = endOfScan(data, at + 2);
    else if (at + 4 > data.length) break;
    else at += 2 + data.readUInt16BE(at + 2);
    if (marker === START_OF_SCAN) at = endOfScan(data, at);
  }
  return 0;
}

/** Where coded data meets fill or a marker. Within it, 0xFF is followed by zero or a restart number. */
function endOfScan(data: Buffer, start: number): number {
  for (let at = data.indexOf(FILL, start); at >= 0; at = data.indexOf(FILL, at + 2)) {
    let next = at + 1;
    while (data[next] === FILL) next++;
    const isData = data[next] === 0 || (next === at + 1 && isRestart(data[next] ?? 0));
    if (!isData) return at;
    at = next - 1;
  }
  return data.length;
}

function joinBytes(parts: readonly Uint8Array[]): Buffer {
  const joined = Buffer.allocUnsafeSlow(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}
