// Makes pictures in every format, and says in floating point what they mean. It shares no code with lib/.
import { createFrame } from 'meteorcap';
import sharp from 'sharp';

export const TARGETS = ['rgba', 'bgra', 'rgb24', 'gray', 'yuv420p', 'nv12', 'yuyv422'];

/** The planes of each YUV format, and the pixels across and down that share chroma. */
export const YUV = {
  yuyv422: ['YUYV', 2, 1],
  uyvy422: ['UYVY', 2, 1],
  yvyu422: ['YVYU', 2, 1],
  vyuy422: ['VYUY', 2, 1],
  uyvy422_signed: ['UYVY', 2, 1],
  yuv422p: ['Y U V', 2, 1],
  yuv422p_signed: ['Y U V', 2, 1],
  yuv422p_fields: ['Y U V U V', 2, 1],
  yuv422p_fields_signed: ['Y U V U V', 2, 1],
  yuv420p: ['Y U V', 2, 2],
  yvu420p: ['Y V U', 2, 2],
  yuv411p: ['Y U V', 4, 1],
  yuv410p: ['Y U V', 4, 4],
  nv12: ['Y UV', 2, 2],
  nv21: ['Y VU', 2, 2],
  nv16: ['Y UV', 2, 1],
};
export const RGB = 'rgb24 bgr24 rgba bgra argb abgr rgb0 bgr0 0rgb 0bgr gb0r r0bg'.split(' ');
export const RGB16 = ['rgb555le', 'rgb555be', 'rgb565le', 'rgb565be'];
export const GRAY = ['gray', 'gray16le', 'gray16be'];
export const BAYER = ['bayer_bggr8', 'bayer_gbrg8', 'bayer_grbg8', 'bayer_rggb8'];
export const SOURCES = [...Object.keys(YUV), ...RGB, ...RGB16, ...GRAY, ...BAYER];

const LUMA_SHARES = {
  bt601: [0.299, 0.114],
  bt709: [0.2126, 0.0722],
  bt2020: [0.2627, 0.0593],
  smpte240m: [0.212, 0.087],
};
export const COLOR_SPACES = Object.keys(LUMA_SHARES).flatMap((matrix) =>
  ['limited', 'full'].map((range) => ({ matrix, range })),
);

/** The eight 75% bars. */
export const BARS = [7, 6, 3, 2, 5, 4, 1, 0].map((bits) => [4, 2, 1].map((bit) => (bits & bit ? 191 : 0)));

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const level = (value) => Math.min(255, Math.max(0, Math.round(value)));
const spans = (range) => (range === 'full' ? [0, 1, 1] : [16, 219 / 255, 224 / 255]);

export function yuvToRgb([y, u, v], { matrix, range }) {
  const [[kr, kb], [black, lumaSpan, chromaSpan]] = [LUMA_SHARES[matrix], spans(range)];
  const luma = (y - black) / lumaSpan;
  const [r, b] = [
    luma + (2 * (1 - kr) * (v - 128)) / chromaSpan,
    luma + (2 * (1 - kb) * (u - 128)) / chromaSpan,
  ];
  return [r, (luma - kr * r - kb * b) / (1 - kr - kb), b].map(level);
}

export function rgbToYuv([r, g, b], { matrix, range }) {
  const [[kr, kb], [black, lumaSpan, chromaSpan]] = [LUMA_SHARES[matrix], spans(range)];
  const luma = kr * r + (1 - kr - kb) * g + kb * b;
  const chroma = (primary, share) => 128 + (chromaSpan * (primary - luma)) / (2 * (1 - share));
  return [black + luma * lumaSpan, chroma(b, kb), chroma(r, kr)].map(level);
}

/** Three unrelated bytes for each position. */
export const noise = (x, y) =>
  [1, 2, 3].map((salt) => Math.imul((x * 7919 + y * 104729 + salt) ** 2 % 65521, 0x9e3779b1) >>> 24);

function yuvPlanes(format, width, height, sample) {
  const [planes, across, down] = YUV[format];
  const at = (letter, x, y) =>
    sample(x, y)['YUV'.indexOf(letter)] ^ (letter !== 'Y' && /signed/.test(format) ? 128 : 0);
  const blocks = (letters, y) =>
    times(Math.ceil(width / across), (block) =>
      [...letters].map((letter, i) => at(letter, block * across + (letter === 'Y' && i > 1 ? 1 : 0), y)),
    ).flat();
  return planes.split(' ').map((letters, index) => {
    if (letters === 'Y') return times(height, (y) => times(width, (x) => at('Y', x, y)));
    if (/fields/.test(format))
      return times(Math.ceil(height / 2), (row) => blocks(letters, 2 * row + (index > 2 ? 1 : 0)));
    return times(Math.ceil(height / down), (row) => blocks(letters, row * down));
  });
}

function pixelBytes(format, [r, g, b], x, y) {
  const word = (value) => (format.endsWith('le') ? [value & 255, value >> 8] : [value >> 8, value & 255]);
  if (format === 'gray') return [r];
  if (GRAY.includes(format)) return word(r * 257);
  if (format.startsWith('rgb555')) return word(0x8000 | ((r >> 3) << 10) | ((g >> 3) << 5) | (b >> 3));
  if (format.startsWith('rgb565')) return word(((r >> 3) << 11) | ((g >> 2) << 5) | (b >> 3));
  const letters = BAYER.includes(format) ? format[6 + (y % 2) * 2 + (x % 2)] : format.replace('24', '');
  return [...letters].map((letter) => ({ r, g, b, a: 255, 0: 7 })[letter]);
}

/** A frame whose pixel at x, y is `sample(x, y)`, in the format's own components. */
export function paint(format, width, height, sample, { padding = 0, ...rest } = {}) {
  const planes = YUV[format]
    ? yuvPlanes(format, width, height, sample)
    : [times(height, (y) => times(width, (x) => pixelBytes(format, sample(x, y), x, y)).flat())];
  const data = Uint8Array.from(planes.flat().flatMap((row) => [...row, ...times(padding, () => 0xee)]));
  const strides = planes.map(([row]) => ({ stride: row.length + padding }));
  return createFrame({ data, width, height, format, planes: strides, ...rest });
}

/** The bars, each 16 pixels wide. */
export function bars(format, { colorSpace, height = 16, ...rest } = {}) {
  const space = { matrix: 'bt601', range: 'limited', ...colorSpace };
  const colors = YUV[format] ? BARS.map((rgb) => rgbToYuv(rgb, space)) : BARS;
  return paint(format, 128, height, (x) => colors[x >> 4], { colorSpace, ...rest });
}

/** The largest difference between two lists of the same length. */
export function worst(actual, expected) {
  if (actual.length !== expected.length || actual.length === 0) return Infinity;
  let most = 0;
  for (let i = 0; i < actual.length; i++) most = Math.max(most, Math.abs(actual[i] - expected[i]));
  return most;
}

/** How far the middle of any bar is from its colour, in packed RGB or RGBA. */
export function barError({ data, width, height }) {
  const bytes = data.length / width / height;
  const middles = times(8, (bar) => ((height >> 1) * width + Math.floor(((bar + 0.5) * width) / 8)) * bytes);
  return worst(
    middles.flatMap((at) => [data[at], data[at + 1], data[at + 2]]),
    BARS.flat(),
  );
}

/** Decodes an image file to what `barError` takes. */
export async function decodeImage(file) {
  const { data, info } = await sharp(file).raw().toBuffer({ resolveWithObject: true });
  return { data, ...info };
}

/** An rgb24 frame as a JPEG with the standard Huffman tables, as cameras code it. */
export function toJpeg({ data, width, height }) {
  return sharp(data, { raw: { width, height, channels: 3 } })
    .jpeg({ quality: 95, optimiseCoding: false })
    .toBuffer();
}

/** The segments of a JPEG. The last is the scan, with the end marker. */
export function segmentsOf(jpeg) {
  const segments = [jpeg.subarray(0, 2)];
  for (let at = 2; at < jpeg.length; at += segments.at(-1).length) {
    segments.push(
      jpeg.subarray(at, jpeg[at + 1] === 0xda ? jpeg.length : at + 2 + jpeg.readUInt16BE(at + 2)),
    );
  }
  return segments;
}

export const withoutTables = (jpeg) =>
  Buffer.concat(segmentsOf(jpeg).filter((segment) => segment[1] !== 0xc4));

/** Bytes from a string of 0s and 1s, padded with zeros. */
export const fromBits = (bits) =>
  Buffer.from(
    bits
      .replaceAll(' ', '')
      .match(/.{1,8}/g)
      .map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)),
  );

export const detach = (view) => structuredClone(view.buffer, { transfer: [view.buffer] });
