/** The fields of a transport packet that begins at `at` (ISO 13818-1, 2.4.3). */
import { PACKET_BYTES } from '../../base/transport-stream.js';

export const PID_COUNT = 0x2000;
export const NULL_PID = 0x1fff;
export const NO_BYTES: Buffer = Buffer.alloc(0);

export const pidOf = (packets: Buffer, at: number): number =>
  (((packets[at + 1] as number) & 0x1f) << 8) | (packets[at + 2] as number);

/** The demodulator could not mend it, so even its PID may be wrong. */
export const isDamaged = (packets: Buffer, at: number): boolean => (packets[at + 1] as number) >= 0x80;

export const startsUnit = (packets: Buffer, at: number): boolean =>
  ((packets[at + 1] as number) & 0x40) !== 0;

export const isScrambled = (packets: Buffer, at: number): boolean => (packets[at + 3] as number) >= 0x80;

export const hasPayload = (packets: Buffer, at: number): boolean =>
  ((packets[at + 3] as number) & 0x10) !== 0;

export const counterOf = (packets: Buffer, at: number): number => (packets[at + 3] as number) & 15;

const hasAdaptation = (packets: Buffer, at: number): boolean => ((packets[at + 3] as number) & 0x20) !== 0;

const adaptationFlags = (packets: Buffer, at: number): number =>
  hasAdaptation(packets, at) && packets[at + 4] ? (packets[at + 5] as number) : 0;

/** The broadcaster says that its counter or its clock jumps here. */
export const announcesJump = (packets: Buffer, at: number): boolean => adaptationFlags(packets, at) >= 0x80;

export function payloadOf(packets: Buffer, at: number): Buffer {
  if (!hasPayload(packets, at)) return NO_BYTES;
  const start = at + (hasAdaptation(packets, at) ? 5 + (packets[at + 4] as number) : 4);
  return packets.subarray(start, at + PACKET_BYTES);
}

/** The programme's clock, in ticks of 90 kHz, where the packet has it. */
export function clockOf(packets: Buffer, at: number): number | undefined {
  if (!(adaptationFlags(packets, at) & 0x10) || isDamaged(packets, at)) return undefined;
  return packets.readUInt32BE(at + 6) * 2 + ((packets[at + 10] as number) >> 7);
}

const TICKS_WRAP = 2 ** 33;

/** The microseconds from one reading of a 90 kHz clock to another, across its wrap. */
export function timeBetween(from: number, to: number): number {
  const ticks = ((to - from + 1.5 * TICKS_WRAP) % TICKS_WRAP) - TICKS_WRAP / 2;
  return (ticks * 100) / 9;
}
