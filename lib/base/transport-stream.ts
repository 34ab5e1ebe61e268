/** Writing the packets and sections of ISO 13818-1, for the filter that rewrites tables and the mock that sends them. */

export const PACKET_BYTES = 188;
export const SYNC_BYTE = 0x47;
export const PAYLOAD_BYTES = 184;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** It is 0 over a whole section that is sound. */
export function sectionCrc(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) crc = (crc << 8) ^ (CRC_TABLE[(crc >>> 24) ^ byte] as number);
  return crc >>> 0;
}

export const bytesOf16 = (value: number): number[] => [(value >> 8) & 0xff, value & 0xff];

/** Where a section belongs. By default it is the only one of its table. */
export interface SectionHead {
  readonly table: number;
  readonly extension: number;
  readonly version?: number;
  readonly number?: number;
  readonly last?: number;
}

export function buildSection(
  { table, extension, version = 0, number = 0, last = 0 }: SectionHead,
  body: Iterable<number>,
): Buffer {
  const rest = [...bytesOf16(extension), 0xc1 | ((version & 31) << 1), number, last, ...body, 0, 0, 0, 0];
  // DVB and ATSC set the bit that MPEG's own tables leave clear.
  const section = Buffer.from([table, ...bytesOf16((table < 0x40 ? 0xb000 : 0xf000) | rest.length), ...rest]);
  section.writeUInt32BE(sectionCrc(section.subarray(0, -4)), section.length - 4);
  return section;
}

/** Puts sections into packets, and keeps the count of each PID. */
export class PacketWriter {
  readonly #counters = new Uint8Array(0x2000);

  /** A packet with its header, and the rest stuffed. */
  blank(pid: number, isStart: boolean): Buffer {
    const packet = Buffer.alloc(PACKET_BYTES, 0xff);
    const counter = this.#counters[pid] as number;
    packet.set([SYNC_BYTE, ...bytesOf16((isStart ? 0x4000 : 0) | pid), 0x10 | counter]);
    this.#counters[pid] = (counter + 1) & 15;
    return packet;
  }

  section(pid: number, section: Buffer): Buffer[] {
    const payload = Buffer.concat([Buffer.of(0), section]);
    return Array.from({ length: Math.ceil(payload.length / PAYLOAD_BYTES) }, (_, index) => {
      const packet = this.blank(pid, index === 0);
      payload.copy(packet, 4, index * PAYLOAD_BYTES);
      return packet;
    });
  }
}
