/** A line of text in a picture's top left corner, white on a black box. */
import { withDate } from '../base/date-codes.js';
import { badValue, wrongType } from '../base/expect.js';
import { isWoven } from './field-order.js';
import { GLYPH_HEIGHT, GLYPH_WIDTH, glyphRow, inFont } from './font.js';
import { describeFormat, type PlaneShape } from './formats.js';
import type { Frame, Plane } from './frame.js';
import { rowBytes, rowCount } from './layout.js';
import type { ConvertFormat } from './plan.js';

/** Text with the date codes of file names, as in `'Door %F %T'`, or a function that gives each frame's text as it is. It may not keep the frame. */
export type Label = string | ((frame: Frame) => string);

const MAX_LENGTH = 256;
/** In dots of the font. A cell has one blank column and one blank row, and the box a margin beside those. */
const CELL = { width: GLYPH_WIDTH + 1, height: GLYPH_HEIGHT + 1 };
const MARGIN = 2;
/** A dot is one pixel for every so many of the picture's shorter side. */
const PIXELS_PER_DOT = 270;
const NO_COLOR = 128;

/** A pixel of the first plane, a letter to a byte: `L` takes the level, `C` is chroma, and `A` alpha. */
const PIXELS: Readonly<Record<ConvertFormat, string>> = {
  rgba: 'LLLA',
  bgra: 'LLLA',
  rgb24: 'LLL',
  gray: 'L',
  gray16le: 'LL',
  yuv420p: 'L',
  yuv422p: 'L',
  nv12: 'L',
  yuyv422: 'LC',
};

function expectText(name: string, expected: string, text: unknown): string {
  if (typeof text !== 'string') throw wrongType(name, expected, text);
  return text;
}

/** Checks what can be checked with no frame at hand. */
export function expectLabel(label: Label): Label {
  if (typeof label === 'function') return label;
  const { length } = expectText('label', 'a string or a function', label);
  if (length > MAX_LENGTH) throw badValue('the length of label', `at most ${MAX_LENGTH}`, length);
  return label;
}

/** What a label says of a frame. A function's long text is cut, since an error would end a recording that nobody watches. */
export const textOf = (label: Label, frame: Frame): string =>
  typeof label === 'function'
    ? expectText('the result of label', 'a string', label(frame)).slice(0, MAX_LENGTH)
    : withDate(label, frame.date);

/** Breaks at spaces where it can. */
function wrap(text: string, columns: number): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{${columns}}`, 'g')) ?? [];
  return lines.map((line) => line.trimEnd());
}

/** The pixels to a dot, and the lines. A text that is too wide shrinks, to half its size at most, and then wraps. */
function layOut({ width, height, field }: Frame, text: string): { dot: number; lines: string[] } {
  const usual = Math.max(1, Math.round(Math.min(width, height) / PIXELS_PER_DOT));
  const fitting = Math.floor(width / (text.length * CELL.width + 2 * MARGIN));
  // A dot one row high would be in one field only, and flicker.
  const least = Math.max(Math.ceil(usual / 2), isWoven(field) && usual > 1 ? 2 : 1);
  const dot = Math.max(least, Math.min(usual, fitting));
  return { dot, lines: wrap(text, Math.max(1, Math.floor((width / dot - 2 * MARGIN) / CELL.width))) };
}

/** Draws on the frame itself, which must be the caller's own, and in a format that `convert` writes. */
export function drawLabel(frame: Frame, text: string): void {
  const { dot, lines } = layOut(frame, inFont(text).trim());
  if (lines.length === 0) return;
  // Whole fours of rows and pairs of columns, so that no chroma is shared across the box's edge.
  const side = (dots: number, step: number, most: number): number =>
    Math.min(most, Math.ceil((dots * dot) / step) * step);
  const longest = Math.max(...lines.map(({ length }) => length));
  const width = side(longest * CELL.width + 2 * MARGIN - 1, 2, frame.width);
  const height = side(lines.length * CELL.height + MARGIN, 4, frame.height);

  const [black, white] = frame.colorSpace.range === 'full' ? [0, 255] : [16, 235];
  const pixel = PIXELS[frame.format as ConvertFormat];
  const pixelAt = (level: number): Uint8Array =>
    Uint8Array.from(pixel, (byte) => (byte === 'L' ? level : byte === 'C' ? NO_COLOR : 255));
  (describeFormat(frame.format)?.planes ?? []).forEach((shape, index) => {
    fillCorner(frame.planes[index] as Plane, shape, width, height, index === 0 ? pixelAt(black) : NO_COLOR);
  });

  const { data, stride } = frame.planes[0] as Plane;
  const ink = pixelAt(white);
  lines.forEach((line, index) => {
    for (let row = 0; row < GLYPH_HEIGHT; row++) {
      const top = (MARGIN + index * CELL.height + row) * dot;
      if (top >= height) return;
      const pixels = data.subarray(top * stride, top * stride + width * ink.length);
      drawRow(pixels, line, row, dot * ink.length, ink);
      for (let y = top + 1; y < Math.min(top + dot, height); y++) data.set(pixels, y * stride);
    }
  });
}

function fillCorner(
  { data, stride }: Plane,
  shape: PlaneShape,
  width: number,
  height: number,
  value: Uint8Array | number,
): void {
  const bytes = rowBytes(shape, width);
  data.fill(value, 0, bytes);
  for (let row = 1; row < rowCount(shape, height); row++) data.copyWithin(row * stride, 0, bytes);
}

/** What falls beyond the end of `pixels` is lost. */
function drawRow(pixels: Buffer, line: string, row: number, dotBytes: number, ink: Uint8Array): void {
  for (let place = 0; place < line.length; place++) {
    const dots = glyphRow(line.charAt(place), row);
    for (let x = dots.indexOf('#'); x >= 0; x = dots.indexOf('#', x + 1)) {
      const start = (MARGIN + place * CELL.width + x) * dotBytes;
      for (let byte = 0; byte < dotBytes; byte++) pixels[start + byte] = ink[byte % ink.length] as number;
    }
  }
}
