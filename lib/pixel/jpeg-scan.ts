/**
 * Some cameras never end a JPEG with its marker, and a frame that was cut short lacks it too. Only counting the
 * blocks in the coded data tells the two apart. Nothing is decoded.
 */
import { STANDARD_HUFFMAN_TABLES } from './huffman-tables.js';
import {
  FILL,
  HUFFMAN_TABLES,
  isRestart,
  RESTART_INTERVAL,
  type Segment,
  START_OF_SCAN,
} from './jpeg-segments.js';

/** For each run of 16 bits: the length of the code that it starts with, times 256, and that code's value. */
type CodeTable = Uint16Array;
/** The tables of one block's first coefficient, and of its others. */
type BlockCodes = readonly [dc: CodeTable, ac: CodeTable];

const AC_CLASS = 0x10;
const SIXTEEN_ZEROS = 0xf0;
/** More zeros than this at the end are padding, which would pass for blocks. */
const MOST_FINAL_ZEROS = 4;

/** By their class and number. A later definition replaces an earlier one. */
function codeListsOf(segments: readonly Uint8Array[]): Map<number, Uint8Array> {
  const lists = new Map<number, Uint8Array>();
  for (const bytes of segments) {
    for (let at = 4; at + 17 <= bytes.length; ) {
      const end = bytes.subarray(at + 1, at + 17).reduce((sum, count) => sum + count, at + 17);
      lists.set(bytes[at] as number, bytes.subarray(at + 1, end));
      at = end;
    }
  }
  return lists;
}

function codeTableOf(list: Uint8Array = new Uint8Array()): CodeTable {
  const table = new Uint16Array(2 ** 16);
  for (let length = 1, next = 16, run = 0; length <= 16; length++) {
    for (let left = list[length - 1] ?? 0; left > 0; left--, run += 2 ** (16 - length))
      table.fill((length << 8) | (list[next++] ?? 0), run, run + 2 ** (16 - length));
  }
  return table;
}

/** The blocks of one unit of the picture, and the number of units. Undefined unless one baseline scan has them all. */
function unitsOf(
  segments: readonly Segment[],
  scan: Buffer,
): { blocks: BlockCodes[]; count: number } | undefined {
  const frame = segments.find(({ marker }) => marker === 0xc0 || marker === 0xc1)?.bytes;
  const components = frame?.[9];
  if (!frame || !components || components > 4 || scan[4] !== components) return undefined;
  const own = segments.filter(({ marker }) => marker === HUFFMAN_TABLES).map(({ bytes }) => bytes);
  const lists = codeListsOf([STANDARD_HUFFMAN_TABLES, ...own]);
  const blocks: BlockCodes[] = [];
  let [across, down] = [1, 1];
  for (let component = 0; component < components; component++) {
    const sampling = components > 1 ? (frame[11 + 3 * component] ?? 0) : 0x11;
    const choice = scan[6 + 2 * component] ?? 0;
    const codes = [
      codeTableOf(lists.get(choice >> 4)),
      codeTableOf(lists.get(AC_CLASS | (choice & 15))),
    ] as const;
    blocks.push(...new Array<BlockCodes>((sampling >> 4) * (sampling & 15)).fill(codes));
    [across, down] = [Math.max(across, sampling >> 4), Math.max(down, sampling & 15)];
  }
  const count =
    Math.ceil(frame.readUInt16BE(7) / (8 * across)) * Math.ceil(frame.readUInt16BE(5) / (8 * down));
  return blocks.length > 0 && count > 0 ? { blocks, count } : undefined;
}

/** The coded bytes after the last restart marker, without their stuffing, and how many such markers there were. */
function lastInterval(coded: Buffer): { bytes: Uint8Array; length: number; restarts: number } {
  const bytes = new Uint8Array(coded.length + 4);
  let [length, restarts] = [0, 0];
  for (let at = 0; at < coded.length; at++) {
    const byte = coded[at] as number;
    bytes[length++] = byte;
    if (byte === FILL && isRestart(coded[++at] ?? 0)) [length, restarts] = [0, restarts + 1];
  }
  const end = bytes.subarray(0, length).findLastIndex((byte) => byte !== 0) + 1;
  return { bytes, length: Math.min(length, end + MOST_FINAL_ZEROS), restarts };
}

function holdsUnits(
  bytes: Uint8Array,
  length: number,
  blocks: readonly BlockCodes[],
  count: number,
): boolean {
  const view = new DataView(bytes.buffer);
  let bit = 0;
  for (let block = 0; block < count * blocks.length; block++) {
    const [dc, ac] = blocks[block % blocks.length] as BlockCodes;
    for (let coefficient = 0; coefficient < 64; ) {
      const entry = (coefficient === 0 ? dc : ac)[(view.getUint32(bit >> 3) << (bit & 7)) >>> 16] as number;
      const value = entry & 0xff;
      bit += (entry >> 8) + (value & 15);
      if (entry === 0 || bit > 8 * length) return false;
      if (coefficient > 0 && (value & 15) === 0 && value !== SIXTEEN_ZEROS) break;
      coefficient += coefficient === 0 ? 1 : 1 + (value >> 4);
    }
  }
  return true;
}

/** Whether the scan with which `segments` end has every block of the picture. */
export function endsInWholeScan(segments: readonly Segment[]): boolean {
  const first = segments.findLastIndex(({ marker }) => marker === START_OF_SCAN);
  const scan = Buffer.concat(first < 0 ? [] : segments.slice(first).map(({ bytes }) => bytes));
  const units = unitsOf(segments, scan);
  if (!units) return false;
  const { bytes, length, restarts } = lastInterval(scan.subarray(2 + scan.readUInt16BE(2)));
  const stated = segments.findLast(({ marker }) => marker === RESTART_INTERVAL)?.bytes;
  const interval = stated && stated.length >= 6 ? stated.readUInt16BE(4) : 0;
  return holdsUnits(bytes, length, units.blocks, units.count - restarts * interval);
}
