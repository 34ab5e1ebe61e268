/** The tables that name services: DVB's SDT (EN 300 468, 5.2.3) and ATSC's VCT (A/65, 6.3). */
import type { Section } from '../stream/sections.js';
import { Cursor, descriptorsOf, tagged } from './cursor.js';
import { dvbText, oneLine, utf16Text } from './text.js';

export const SDT = { pid: 0x11, table: 0x42, otherTable: 0x46 };
export const PSIP_PID = 0x1ffb;
/** For the air, and for cable. */
export const VCT_TABLES = [0xc8, 0xc9];

export interface Service {
  readonly serviceId: number;
  readonly streamId: number;
  readonly name: string;
  readonly kind: 'tv' | 'radio' | 'other';
  /** As the table states it, which may be wrong. */
  readonly isScrambled: boolean;
}

export interface DvbService extends Service {
  readonly networkId: number;
  readonly provider: string;
  readonly hasSchedule: boolean;
  /** Its own part of the section. */
  readonly bytes: Buffer;
}

export interface VirtualChannel extends Service {
  readonly number: string;
  /** What the guide knows it by. */
  readonly sourceId: number;
  readonly isHidden: boolean;
}

const SERVICE_TAG = 0x48;
const DVB_TV_TYPES = [0x01, 0x11, 0x16, 0x19, 0x1c, 0x1f, 0x20];
const DVB_RADIO_TYPES = [0x02, 0x07, 0x0a];
const ATSC_KINDS: Partial<Record<number, Service['kind']>> = { 2: 'tv', 3: 'radio' };

export function parseSdt({ body, extension: streamId }: Section, charset?: string): DvbService[] {
  const cursor = new Cursor(body);
  const networkId = cursor.u16();
  return cursor.skip(1).list(5, (each): DvbService => {
    const head = each.take(5);
    const descriptors = each.take(head.readUInt16BE(3) & 0xfff);
    const [about = new Cursor(Buffer.alloc(0))] = tagged(descriptorsOf(descriptors), SERVICE_TAG);
    const type = about.u8();
    return {
      serviceId: head.readUInt16BE(0),
      streamId,
      networkId,
      provider: oneLine(dvbText(about.block(), charset)),
      name: oneLine(dvbText(about.block(), charset)),
      kind: DVB_TV_TYPES.includes(type) ? 'tv' : DVB_RADIO_TYPES.includes(type) ? 'radio' : 'other',
      isScrambled: (head.readUInt8(3) & 0x10) !== 0,
      hasSchedule: (head.readUInt8(2) & 2) !== 0,
      bytes: Buffer.concat([head, descriptors]),
    };
  });
}

function virtualChannelOf(cursor: Cursor): VirtualChannel {
  const [name, numbers] = [oneLine(utf16Text(cursor.take(14))), cursor.u32()];
  const [major, minor] = [(numbers >> 18) & 0x3ff, (numbers >> 8) & 0x3ff];
  const [streamId, serviceId, flags, sourceId] = [
    cursor.skip(4).u16(),
    cursor.u16(),
    cursor.u16(),
    cursor.u16(),
  ];
  cursor.block(10);
  return {
    serviceId,
    streamId,
    sourceId,
    name,
    // On cable, a number may have one part.
    number: major >= 0x3f0 ? `${((major & 15) << 10) | minor}` : `${major}.${minor}`,
    kind: ATSC_KINDS[flags & 0x3f] ?? 'other',
    isScrambled: (flags & 0x2000) !== 0,
    isHidden: (flags & 0x1000) !== 0,
  };
}

/** Only those of this multiplex: the table may list a station's other transmitters too. */
export function parseVct({ body, extension }: Section): VirtualChannel[] {
  const cursor = new Cursor(body).skip(1);
  return cursor.list(32, virtualChannelOf, cursor.u8()).filter(({ streamId }) => streamId === extension);
}
