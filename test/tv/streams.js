// Making and reading transport streams. The reader shares no code with the library.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PacketWriter } from '../../build/lib/base/transport-stream.js';
import { Transmitter } from '../../build/lib/mock/dvb/transmitter.js';
import { scratchFolder } from '../support/scratch.js';

export { buildSection } from '../../build/lib/base/transport-stream.js';
export { AMERICAN, MAIN, NEWS } from '../../build/lib/mock/dvb/stations.js';

/** So many frames, of 40 ms each, of a multiplex that is described as the mock's are. */
export function broadcast(multiplex, frames) {
  const transmitter = new Transmitter(multiplex);
  return Buffer.concat(Array.from({ length: frames }, () => transmitter.next()));
}

/** Takes pairs of a PID and a section. */
export function packetsFor(sections) {
  const writer = new PacketWriter();
  return Buffer.concat(sections.flatMap(([pid, section]) => writer.section(pid, section)));
}

export function fileOf(bytes, name = 'air.ts') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

export const split = (bytes) =>
  Array.from({ length: bytes.length / 188 }, (_, at) => bytes.subarray(at * 188, (at + 1) * 188));
export const pidOf = (packet) => packet.readUInt16BE(1) & 0x1fff;
export const pidsIn = (bytes) => [...new Set(split(bytes).map(pidOf))].sort((a, b) => a - b);
export const only = (bytes, pids) =>
  Buffer.concat(split(bytes).filter((packet) => pids.includes(pidOf(packet))));

/** The sections on a PID, where each fits one packet. */
export const sectionsOn = (bytes, pid) =>
  split(only(bytes, [pid])).map((packet) => packet.subarray(5, 8 + (packet.readUInt16BE(6) & 0xfff)));

/** The places at which a PID's counter does not follow on. */
export function breaksIn(bytes) {
  const last = new Map();
  return split(bytes).filter((packet) => {
    const before = last.get(pidOf(packet));
    last.set(pidOf(packet), packet[3] & 15);
    return before !== undefined && ((before + 1) & 15) !== (packet[3] & 15);
  }).length;
}

export const u16 = (value) => [value >> 8, value & 0xff];
export const counted = (bytes) => [bytes.length, ...bytes];
export const descriptor = (tag, bytes) => [tag, ...counted(bytes)];
export const loop = (bytes) => [...u16(0xf000 | bytes.length), ...bytes];
export const latin = (text) => [...Buffer.from(text, 'latin1')];

export async function collect(items, count = Infinity) {
  const all = [];
  for await (const item of items) if (all.push(item) >= count) break;
  return all;
}
