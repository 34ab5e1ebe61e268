/** Writes a scene in a pixel format. The mocks must work without the addon, so they cannot use convert(). */
import { describeFormat, type PixelFormat, type PlaneShape } from '../../pixel/formats.js';
import { type FrameLayout, rowBytes, rowCount } from '../../pixel/layout.js';
import type { Color } from './palette.js';
import type { Scene } from './scenes.js';

/** The formats whose samples are little-endian words, and how many bits those use. */
const WORD_BITS: Partial<Record<PixelFormat, number>> = {
  gray10le: 10,
  gray12le: 12,
  gray16le: 16,
  z16: 16,
  p010le: 16,
};

/** What the bytes of each plane's block hold, a letter to a byte. `Y` is the second pixel's luma. */
function byteOrders(format: PixelFormat): string[] | undefined {
  const description = describeFormat(format);
  if (format === 'gray') return ['y'];
  if (WORD_BITS[format]) return ['yy', 'uuvv'];
  if (format === 'yuv24') return ['yuv'];
  if (description?.model === 'rgb') return [format.replace(/24$/, '')];
  if (description?.model !== 'yuv') return undefined;
  if (description.planes.length === 1) return [format.slice(0, 4).replace(/(y.*)y/, '$1Y')];
  if (description.planes.length === 2) return ['y', format === 'nv21' || format === 'nv42' ? 'vu' : 'uv'];
  return [...(format === 'yvu420p' ? 'yvu' : 'yuvuv')];
}

export const canDraw = (format: PixelFormat): boolean => byteOrders(format) !== undefined;

function wordOf({ r, g, b }: Color, format: string): number {
  return format.includes('565')
    ? ((r >> 3) << 11) | ((g >> 2) << 5) | (b >> 3)
    : ((r >> 3) << 10) | ((g >> 3) << 5) | (b >> 3);
}

/** For each byte of a block, its value in each colour of the palette. */
function byteTables(format: PixelFormat, order: string, palette: readonly Color[]): number[][] {
  if (/^rgb5/.test(format)) {
    const shifts = format.endsWith('le') ? [0, 8] : [8, 0];
    return shifts.map((shift) => palette.map((color) => (wordOf(color, format) >> shift) & 0xff));
  }
  return [...order.toLowerCase()].map((letter, byte) => {
    const sign = format.endsWith('_signed') && letter !== 'y' ? 0x80 : 0;
    const levels = palette.map((color) => (color[letter as keyof Color] ?? 0xff) ^ sign);
    const bits = WORD_BITS[format];
    return bits ? levels.map((level) => ((level << (bits - 8)) >> (8 * (byte % 2))) & 0xff) : levels;
  });
}

function encodeRow(colors: Uint8Array, shape: PlaneShape, order: string, tables: number[][]): Uint8Array {
  const row = new Uint8Array(rowBytes(shape, colors.length));
  for (const [byte, table] of tables.entries()) {
    let x = order[byte] === 'Y' ? 1 : 0;
    for (let at = byte; at < row.length; at += shape.bytes, x += shape.across)
      row[at] = table[colors[x] ?? 0] as number;
  }
  return row;
}

export function drawScene(
  scene: Scene,
  palette: readonly Color[],
  layout: FrameLayout,
  blocks: readonly Buffer[],
): void {
  const orders = byteOrders(layout.format) ?? [];
  for (const [index, shape] of (describeFormat(layout.format)?.planes ?? []).entries()) {
    const plane = layout.planes[index];
    const order = orders[index];
    if (!plane || !order) continue;
    const tables = byteTables(layout.format, order, palette);
    const encoded = new Map<Uint8Array, Uint8Array>();
    for (let row = 0, rows = rowCount(shape, layout.height); row < rows; row++) {
      // The last two planes of meteor's per-field layout belong to the odd rows.
      const colors = scene(row * shape.down + (index > 2 ? 1 : 0));
      const bytes = encoded.get(colors) ?? encodeRow(colors, shape, order, tables);
      encoded.set(colors, bytes);
      blocks[plane.block]?.set(bytes, plane.offset + row * plane.stride);
    }
  }
}

/** A level from 0 to 255 that tells black from white at a pixel. */
export function brightnessAt(format: PixelFormat, row: Buffer, x: number): number | undefined {
  const order = byteOrders(format)?.[0];
  const shape = describeFormat(format)?.planes[0];
  if (!order || !shape) return undefined;
  const bits = WORD_BITS[format];
  if (bits) return row.readUInt16LE(2 * x) >> (bits - 8);
  const byte = /^rgb5/.test(format) ? Number(format.endsWith('le')) : order.search(/[yg]/);
  const value = row[Math.floor(x / shape.across) * shape.bytes + byte] ?? 0;
  return format.startsWith('rgb555') ? value << 1 : value;
}
