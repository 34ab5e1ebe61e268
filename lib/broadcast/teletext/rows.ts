import { mosaicCharacter } from './characters.js';

/** The header, 23 rows of text, and the row of links. */
export const ROWS = 25;
/** The characters in a row. */
export const COLUMNS = 40;

const NORMAL_SIZE = 0x0c;
const DOUBLE_HEIGHT = 0x0d;
const HOLD_MOSAICS = 0x1e;
const RELEASE_MOSAICS = 0x1f;

/** Codes below 0x20 set attributes. Each takes up a cell: a space, or the last mosaic while that is held. */
function renderRow(codes: Uint8Array, characters: string[], blocks: boolean): string {
  let row = '';
  let mosaics = false;
  let holding = false;
  let tall = false;
  let held = ' ';
  for (const code of codes) {
    if (code >= 0x20) {
      // Capitals stay letters among mosaics.
      const isMosaic = mosaics && (code & 0x20) !== 0;
      if (isMosaic && blocks) held = mosaicCharacter(code);
      row += isMosaic ? held : characters[code];
      continue;
    }
    // These two act on their own cell, and the rest from the next.
    if (code === HOLD_MOSAICS) holding = true;
    if (code === NORMAL_SIZE && tall) [tall, held] = [false, ' '];
    row += holding ? held : ' ';
    if (code === RELEASE_MOSAICS) holding = false;
    else if (code === DOUBLE_HEIGHT && !tall) [tall, held] = [true, ' '];
    else if (code < 0x08) [mosaics, held] = [false, ' '];
    else if (code >= 0x10 && code < 0x18) mosaics = true;
  }
  return row;
}

/** Turns a page's seven-bit codes into rows of text, with mosaics as `blocks` or else as spaces, and some cells `placed` over. */
export function renderRows(
  codes: Uint8Array,
  characters: string[],
  blocks: boolean,
  placed: ReadonlyMap<number, string>,
): string[] {
  const rows: string[] = [];
  while (rows.length < ROWS) {
    const index = rows.length;
    const row = codes.subarray(index * COLUMNS, (index + 1) * COLUMNS);
    rows.push(
      [...renderRow(row, characters, blocks)]
        .map((own, column) => placed.get(index * COLUMNS + column) ?? own)
        .join(''),
    );
    // Tall characters cover the row below, whatever was sent for it.
    if (index >= 1 && index <= 22 && row.includes(DOUBLE_HEIGHT)) rows.push(' '.repeat(COLUMNS));
  }
  return rows;
}
