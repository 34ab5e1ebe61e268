/** Writes a scene or a picture in a pixel format. The test card must work without the addon, and so without convert(). */

import { sameColorSpace } from '../../pixel/color-space.js';
import { convert } from '../../pixel/convert.js';
import { describeFormat, type PixelFormat, type PlaneShape } from '../../pixel/formats.js';
import type { Frame, Plane } from '../../pixel/frame.js';
import {
  contiguousPlanes,
  type FrameLayout,
  layoutBytes,
  type PlaneLayout,
  rowBytes,
  rowCount,
} from '../../pixel/layout.js';
import { copyRows } from '../../pixel/rows.js';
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

function wordOf({ r, g, b }: Pick<Color, 'r' | 'g' | 'b'>, format: string): number {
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

/** The row of the picture that a row of a plane shows. The last two planes of meteor's per-field layout have the odd ones. */
const pictureRow = (shape: PlaneShape, plane: number, row: number): number =>
  row * shape.down + (plane > 2 ? 1 : 0);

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
      const colors = scene(pictureRow(shape, index, row));
      const bytes = encoded.get(colors) ?? encodeRow(colors, shape, order, tables);
      encoded.set(colors, bytes);
      blocks[plane.block]?.set(bytes, plane.offset + row * plane.stride);
    }
  }
}

/** A component's level at each pixel. */
type Sampler = (x: number, y: number) => number;

function samplersOf(
  picture: Frame,
  { format, width, height, colorSpace }: FrameLayout,
): Partial<Record<string, Sampler>> {
  const box = { width, height, fit: 'contain' } as const;
  const sampler =
    ({ data, stride }: Plane, bytes: number, byte = 0, shift = 0): Sampler =>
    (x, y) =>
      data[y * stride + (x >> shift) * bytes + byte] as number;
  const model = describeFormat(format)?.model;
  if (model === 'yuv') {
    const [y, u, v] = convert(picture, 'yuv422p', { ...box, colorSpace }).planes as [Plane, Plane, Plane];
    return { y: sampler(y, 1), u: sampler(u, 1, 0, 1), v: sampler(v, 1, 0, 1) };
  }
  const [plane] = convert(picture, model === 'gray' ? 'gray' : 'rgb24', box).planes as [Plane];
  if (model === 'gray') return { y: sampler(plane, 1) };
  return { r: sampler(plane, 3, 0), g: sampler(plane, 3, 1), b: sampler(plane, 3, 2) };
}

/** One byte of each block of a plane. */
function byteSampler(
  format: PixelFormat,
  order: string,
  byte: number,
  samplers: Partial<Record<string, Sampler>>,
): Sampler {
  if (/^rgb5/.test(format)) {
    const { r, g, b } = samplers as Record<'r' | 'g' | 'b', Sampler>;
    const shift = format.endsWith('le') === (byte === 0) ? 0 : 8;
    return (x, y) => wordOf({ r: r(x, y), g: g(x, y), b: b(x, y) }, format) >> shift;
  }
  const letter = order.charAt(byte);
  const level = samplers[letter.toLowerCase()] ?? (() => 0xff);
  const bits = WORD_BITS[format];
  if (bits) return (x, y) => (level(x, y) << (bits - 8)) >> (8 * (byte % 2));
  if (letter === 'Y') return (x, y) => level(x + 1, y);
  return format.endsWith('_signed') && letter !== 'y' ? (x, y) => level(x, y) ^ 0x80 : level;
}

/** A picture in a mode, with bars where its shape differs. The planes follow one another, with the mode's padding. */
export function encodePicture(picture: Frame, layout: FrameLayout): Buffer {
  const { format, width, height } = layout;
  const planes = contiguousPlanes(format, width, height, layout.planes[0]?.stride);
  const bytes = Buffer.alloc(layoutBytes(planes));
  const isInMode =
    picture.format === format &&
    picture.width === width &&
    picture.height === height &&
    (!canDraw(format) || sameColorSpace(picture.colorSpace, layout.colorSpace));
  const samplers = isInMode ? undefined : samplersOf(picture, layout);
  describeFormat(format)?.planes.forEach((shape, index) => {
    const { offset, stride } = planes[index] as PlaneLayout;
    const [length, rows] = [rowBytes(shape, width), rowCount(shape, height)];
    if (!samplers) {
      copyRows(picture.planes[index] as Plane, { data: bytes.subarray(offset), stride }, length, rows);
      return;
    }
    for (let byte = 0; byte < shape.bytes; byte++) {
      const sample = byteSampler(format, byteOrders(format)?.[index] ?? '', byte, samplers);
      for (let row = 0; row < rows; row++) {
        const y = Math.min(pictureRow(shape, index, row), height - 1);
        for (let at = byte, x = 0; at < length; at += shape.bytes, x += shape.across)
          bytes[offset + row * stride + at] = sample(x, y);
      }
    }
  });
  return bytes;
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
