/** Pictures as rows of palette indexes. Equal rows are one object, so each is encoded once. */
import { BAR_COUNT, BLACK, GRAY_COUNT, WHITE } from './palette.js';

export type Scene = (row: number) => Uint8Array;

/** The frame number runs along the bottom sixteenth as this many black or white cells, the highest bit first. */
export const NUMBER_BITS = 24;
const SCROLL_PER_FRAME = 4;
const DIGIT_COUNT = 7;

// Three by five: each octal digit is a row.
const DIGITS = [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

function drawRow(width: number, colorAt: (x: number) => number): Uint8Array {
  const row = new Uint8Array(width);
  for (let x = 0; x < width; x++) row[x] = colorAt(x);
  return row;
}

const barRow = (width: number, shift: number): Uint8Array =>
  drawRow(width, (x) => Math.floor((((x + shift) % width) * BAR_COUNT) / width));

function digitRow(width: number, text: string, line: number): Uint8Array {
  const cells = DIGIT_COUNT * 4;
  return drawRow(width, (x) => {
    const cell = Math.floor((x * cells * 2) / width) - cells / 2;
    const glyph = DIGITS[Number(text[cell >> 2])] ?? 0;
    return cell % 4 < 3 && (glyph >> ((4 - line) * 3 + 2 - (cell % 4))) & 1 ? WHITE : BLACK;
  });
}

export function plainBars(width: number): Scene {
  const bars = barRow(width, 0);
  return () => bars;
}

/** From the top: still bars, moving bars, the frame number for people, and the same for programs. */
export function testCard(width: number, height: number, number: number): Scene {
  const text = `${number % 10 ** DIGIT_COUNT}`.padStart(DIGIT_COUNT, '0');
  const still = barRow(width, 0);
  const moving = barRow(width, number * SCROLL_PER_FRAME);
  const digits = [0, 1, 2, 3, 4].map((line) => digitRow(width, text, line));
  const blank = new Uint8Array(width).fill(BLACK);
  const bits = drawRow(width, (x) =>
    (number >> (NUMBER_BITS - 1 - Math.floor((x * NUMBER_BITS) / width))) & 1 ? WHITE : BLACK,
  );
  return (row) => {
    const band = Math.floor(((row + 0.5) * 48) / height);
    if (band < 38) return band < 32 ? still : moving;
    return band >= 45 || row === height - 1 ? bits : (digits[band - 39] ?? blank);
  };
}

export function snow(width: number, number: number): Scene {
  let state = Math.imul(number + 1, 0x9e3779b1) | 1;
  const random = (limit: number): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % limit;
  };
  const rows = Array.from({ length: 32 }, () => drawRow(width, () => BLACK + random(GRAY_COUNT)));
  return () => rows[random(rows.length)] as Uint8Array;
}
