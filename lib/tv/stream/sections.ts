import { sectionCrc } from '../../base/transport-stream.js';
import { counterOf, isDamaged, isScrambled, payloadOf, pidOf, startsUnit } from './packets.js';

/** A section of a table that is in force, and whose CRC is right. */
export interface Section {
  readonly pid: number;
  readonly table: number;
  /** What it is about: a stream, a network or a service, by the table. */
  readonly extension: number;
  readonly version: number;
  readonly number: number;
  readonly last: number;
  readonly crc: number;
  readonly body: Buffer;
  readonly bytes: Buffer;
}

const [HEAD_BYTES, CRC_BYTES, MAX_BYTES] = [8, 4, 4096];
const STUFFING = 0xff;

function sectionOf(pid: number, bytes: Buffer): Section | undefined {
  const [table = 0, syntax = 0, , , , state = 0, number = 0, last = 0] = bytes;
  if (bytes.length < HEAD_BYTES + CRC_BYTES || syntax < 0x80 || !(state & 1) || sectionCrc(bytes))
    return undefined;
  const [extension, crc] = [bytes.readUInt16BE(3), bytes.readUInt32BE(bytes.length - CRC_BYTES)];
  const body = bytes.subarray(HEAD_BYTES, -CRC_BYTES);
  return { pid, table, extension, version: (state >> 1) & 31, number, last, crc, body, bytes };
}

/** Puts sections together from packets. It holds at most one unfinished section for each PID. */
export class SectionReader {
  readonly #unfinished = new Map<number, { readonly bytes: Buffer; readonly counter: number }>();

  constructor(private readonly onSection: (section: Section) => void) {}

  push(packets: Buffer, at: number): void {
    if (isDamaged(packets, at) || isScrambled(packets, at)) return;
    const [pid, counter, payload] = [pidOf(packets, at), counterOf(packets, at), payloadOf(packets, at)];
    const [before, isStart] = [this.#unfinished.get(pid), startsUnit(packets, at)];
    // A packet may be sent twice. One that is lost shows in the CRC.
    if (payload.length === 0 || (before?.counter === counter && !isStart)) return;
    this.#unfinished.delete(pid);
    const next = isStart ? 1 + (payload[0] as number) : payload.length;
    let rest =
      before && this.#emit(pid, Buffer.concat([before.bytes, payload.subarray(isStart ? 1 : 0, next)]));
    if (isStart) rest = this.#emit(pid, Buffer.from(payload.subarray(next)));
    if (rest) this.#unfinished.set(pid, { bytes: rest, counter });
  }

  /** Returns the start of a section that goes on in the next packet. */
  #emit(pid: number, bytes: Buffer): Buffer | undefined {
    let rest = bytes;
    while (rest.length > 0 && rest[0] !== STUFFING) {
      if (rest.length < 3) return rest;
      const length = 3 + (rest.readUInt16BE(1) & 0xfff);
      if (length > rest.length) return length > MAX_BYTES ? undefined : rest;
      const section = sectionOf(pid, rest.subarray(0, length));
      if (section) this.onSection(section);
      rest = rest.subarray(length);
    }
    return undefined;
  }
}

/** The latest version of one table, as far as it has come: at most 256 sections. */
export class Table<Row> {
  /** Undefined until a section has come. */
  head: Section | undefined;
  readonly #parts = new Map<number, { readonly crc: number; readonly rows: readonly Row[] }>();

  constructor(private readonly parse: (section: Section) => readonly Row[]) {}

  get isComplete(): boolean {
    return this.#parts.size > (this.head?.last ?? Infinity);
  }

  get rows(): Row[] {
    return [...this.#parts].sort(([a], [b]) => a - b).flatMap(([, { rows }]) => rows);
  }

  /** Returns whether the section is new. That goes by the CRC, since some broadcasters never change a version. */
  add(section: Section): boolean {
    const { version, extension, number, last, crc } = section;
    if (number > last || this.#parts.get(number)?.crc === crc) return false;
    const { head } = this;
    if (version !== head?.version || extension !== head.extension || last !== head.last) this.#parts.clear();
    this.head = section;
    this.#parts.set(number, { crc, rows: this.parse(section) });
    return true;
  }
}
