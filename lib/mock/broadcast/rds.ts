import { codesOf } from './lines.js';

/** What a mock radio station says about itself. Characters beyond ASCII are sent as `?`. */
export interface RdsStation {
  programmeId: number;
  /** Cut to 8 characters. */
  name: string;
  programmeType: number;
  /** Cut to 64 characters. */
  text: string;
}

const NAME_GROUPS = 4;
const NO_OTHER_FREQUENCIES = 0xe0cd;
const MUSIC = 0x08;
const DOLLAR = 0xab;

/** The two characters at pair `index`, as a block. */
function pairAt(text: string, index: number): number {
  const pair = text.slice(index * 2, index * 2 + 2).padEnd(2);
  const codes = codesOf(pair.replace(/[^\r -\]_a-}]/g, '?'));
  return codes.reduce((word, code) => (word << 8) | (code === 0x24 ? DOLLAR : code), 0);
}

/** Blocks B, C and D of a type 4A group. The station keeps UTC. */
function clockGroup(now: Date): [number, number, number] {
  const julianDay = Math.floor(now.getTime() / 86_400_000) + 40_587;
  const hour = now.getUTCHours();
  return [
    0x4000 | (julianDay >> 15),
    (julianDay << 1) | (hour >> 4),
    (hour << 12) | (now.getUTCMinutes() << 6),
  ];
}

/** Four groups of name, up to sixteen of text and one of time, round and round. */
function contentAt(station: RdsStation, groupNumber: number, now: Date): [number, number, number] {
  const text = `${station.text}\r`.slice(0, 64);
  const textGroups = Math.ceil(text.length / 4);
  const place = groupNumber % (NAME_GROUPS + textGroups + 1);
  if (place < NAME_GROUPS) return [MUSIC | place, NO_OTHER_FREQUENCIES, pairAt(station.name, place)];
  const segment = place - NAME_GROUPS;
  if (segment === textGroups) return clockGroup(now);
  return [0x2000 | segment, pairAt(text, segment * 2), pairAt(text, segment * 2 + 1)];
}

/** One group, as the four three-byte blocks that a V4L2 radio delivers. On air, 11.4 pass each second. */
export function rdsGroupAt(station: RdsStation, groupNumber: number, now: Date = new Date()): Uint8Array {
  const [b, c, d] = contentAt(station, groupNumber, now);
  const words = [station.programmeId, b | (station.programmeType << 5), c, d];
  return Uint8Array.from(
    words.flatMap((word, block) => [word & 0xff, (word >> 8) & 0xff, block | (block << 3)]),
  );
}
