import { type BroadcastLine, codesOf, withParity } from './lines.js';

const CAPTIONS = [['Hello from meteorcap'], ['These captions come', 'from a simulated card.']];

const RESUME_LOADING = [0x14, 0x20];
const ERASE_HIDDEN = [0x14, 0x2e];
const END_OF_CAPTION = [0x14, 0x2f];
const ERASE_DISPLAYED = [0x14, 0x2c];
/** The addresses of rows 14 and 15, four columns in. */
const ROW_ADDRESSES = [
  [0x14, 0x52],
  [0x14, 0x72],
];
/** Short, so that a decoder has its first whole cue after about a second. */
const FRAMES_SHOWN = 14;

const twice = (control: number[] = []): number[] => [...control, ...control];

function popOn(rows: string[]): number[] {
  return [
    ...twice(RESUME_LOADING),
    ...twice(ERASE_HIDDEN),
    ...rows.flatMap((row, index) => [
      ...twice(ROW_ADDRESSES.at(index - rows.length)),
      ...codesOf(row.length % 2 ? `${row}\0` : row),
    ]),
    ...twice(END_OF_CAPTION),
    ...new Array<number>(2 * (FRAMES_SHOWN - 2)).fill(0),
    ...twice(ERASE_DISPLAYED),
  ];
}

const PROGRAMME = Uint8Array.from(CAPTIONS.flatMap(popOn), withParity);

/** A frame of a looping pop-on programme on CC1. The second field is idle. */
export function captionLinesAt(frameNumber: number): BroadcastLine[] {
  const at = (frameNumber % (PROGRAMME.length / 2)) * 2;
  return [
    { service: 'caption', field: 1, line: 21, data: PROGRAMME.slice(at, at + 2) },
    { service: 'caption', field: 2, line: 284, data: Uint8Array.of(0x80, 0x80) },
  ];
}
