/** A scene as a USB camera would send it: a 4:2:2 JPEG with no Huffman tables. Each block is flat, in one colour. */
import type { Color } from './palette.js';
import type { Scene } from './scenes.js';

/** From annex K of ITU-T T.81: the codes for each length of a block's change in level, and for its end. */
const LUMA = { change: '00 010 011 100 101 110 1110 11110 111110'.split(' '), end: '1010' };
const CHROMA = { change: '00 01 10 110 1110 11110 111110 1111110 11111110'.split(' '), end: '00' };
/** With this quantiser, a flat block's first coefficient is its level less 128. */
const QUANTISER = 8;

const word = (value: number): number[] => [value >> 8, value & 0xff];
const segment = (marker: number, body: number[]): number[] => [
  0xff,
  marker,
  ...word(body.length + 2),
  ...body,
];

function fullRange({ y, u, v }: Color): number[] {
  const chroma = (level: number): number => ((level - 128) * 255) / 224;
  return [((y - 16) * 255) / 219 - 128, chroma(u), chroma(v)].map((level) =>
    Math.max(-128, Math.min(127, Math.round(level))),
  );
}

/** One row of blocks, which is also one restart interval. */
function encodeBand(row: Uint8Array, levels: readonly number[][]): Buffer {
  const last = [0, 0, 0];
  let bits = '';
  for (let left = 0; left < row.length; left += 16) {
    for (const [component, x] of [
      [0, 4],
      [0, 12],
      [1, 8],
      [2, 8],
    ] as const) {
      const level = levels[row[Math.min(left + x, row.length - 1)] as number]?.[component] ?? 0;
      const change = level - (last[component] as number);
      const length = 32 - Math.clz32(Math.abs(change));
      const digits = length
        ? (change > 0 ? change : change + 2 ** length - 1).toString(2).padStart(length, '0')
        : '';
      const codes = component === 0 ? LUMA : CHROMA;
      bits += `${codes.change[length]}${digits}${codes.end}`;
      last[component] = level;
    }
  }
  const bytes = (bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, '1'), 2));
  return Buffer.from(bytes.flatMap((byte) => (byte === 0xff ? [byte, 0] : byte)));
}

export function flatJpeg(scene: Scene, palette: readonly Color[], width: number, height: number): Buffer {
  const levels = palette.map(fullRange);
  const parts: Uint8Array[] = [
    Uint8Array.from([
      ...[0xff, 0xd8],
      ...segment(0xdb, [0, ...new Array<number>(64).fill(QUANTISER)]),
      ...segment(0xdd, word(Math.ceil(width / 16))),
      ...segment(0xc0, [8, ...word(height), ...word(width), 3, 1, 0x21, 0, 2, 0x11, 0, 3, 0x11, 0]),
      ...segment(0xda, [3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]),
    ]),
  ];
  const encoded = new Map<Uint8Array, Buffer>();
  for (let top = 0; top < height; top += 8) {
    const row = scene(Math.min(top + 4, height - 1));
    const band = encoded.get(row) ?? encodeBand(row, levels);
    encoded.set(row, band);
    parts.push(band, Uint8Array.of(0xff, top + 8 < height ? 0xd0 + ((top / 8) % 8) : 0xd9));
  }
  return Buffer.concat(parts);
}
