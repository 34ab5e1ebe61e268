/** The simplest MPEG-2 video and MPEG audio that any decoder plays: flat blocks, and one tone. */
import { captionLinesAt } from '../broadcast/captions.js';
import { codesOf } from '../broadcast/lines.js';
import { teletextPacket } from '../broadcast/teletext.js';
import { Bits } from './bits.js';

export const FPS = 25;
/** Ticks of 90 kHz. */
export const [FRAME_TICKS, SOUND_TICKS] = [3600, 2160];
const [COLUMNS, ROWS] = [16, 12];
/** Y, U and V of the eight bars at 75%. */
const BARS = [
  [180, 128, 128],
  [162, 44, 142],
  [131, 156, 44],
  [112, 72, 58],
  [84, 184, 198],
  [65, 100, 212],
  [35, 212, 114],
  [16, 128, 128],
];
const [WHITE, BLACK] = [
  [235, 128, 128],
  [16, 128, 128],
];
/** The codes for the size of a block's mean (ISO 13818-2, tables B.12 and B.13). */
const LUMA_SIZES = '100 00 01 101 110 1110 11110 111110 1111110'.split(' ');
const CHROMA_SIZES = '00 01 10 110 1110 11110 111110 1111110 11111110'.split(' ');

const unit = (code: number, bits: Bits): number[] => [0, 0, 1, code, ...bits.bytes()];

/** A row of macroblocks, each of one colour. */
function slice(row: number, colorAt: (column: number) => number[] | undefined): number[] {
  const bits = new Bits().code('00001 0');
  const means = [128, 128, 128];
  for (let column = 0; column < COLUMNS; column++) {
    bits.code('1 1');
    for (const plane of [0, 0, 0, 0, 1, 2]) {
      const mean = colorAt(column)?.[plane] ?? 0;
      const step = mean - (means[plane] as number);
      const size = 32 - Math.clz32(Math.abs(step));
      bits.code((plane ? CHROMA_SIZES : LUMA_SIZES)[size] as string);
      bits.put(step < 0 ? step + 2 ** size - 1 : step, size).code('10');
      means[plane] = mean;
    }
  }
  return unit(row + 1, bits);
}

/** 4:3 at 25 frames a second, main profile, progressive; then the head of an intra picture. */
const HEADERS = [
  ...unit(
    0xb3,
    new Bits()
      .put(16 * COLUMNS, 12)
      .put(16 * ROWS, 12)
      .code('0010 0011')
      .put(2500, 18)
      .code('1')
      .put(20, 10)
      .code('000'),
  ),
  ...unit(0xb5, new Bits().code('0001 01001000 1 01').put(0, 16).code('1').put(0, 8).code('1 0000000')),
  ...unit(0x00, new Bits().put(0, 10).code('001').put(0xffff, 16).code('0')),
  ...unit(0xb5, new Bits().code('1000').put(0xffff, 16).code('00 11 0 1 0 0 0 0 0 1 1 0')),
];
const BAR_ROWS = Array.from({ length: ROWS - 1 }, (_, row) =>
  slice(row, (column) => BARS[column >> 1]),
).flat();

function captionData(frame: number): number[] {
  const triplets = captionLinesAt(frame).flatMap(({ field, data }) => [0xfb + field, ...data]);
  return [0, 0, 1, 0xb2, ...codesOf('GA94\x03'), 0x40 | (triplets.length / 3), 0xff, ...triplets, 0xff];
}

/** Colour bars of 256x192. The last row has the frame's number in 16 squares, white for a one. */
export const pictureAt = (frame: number, hasCaptions: boolean): number[] => [
  ...HEADERS,
  ...(hasCaptions ? captionData(frame) : []),
  ...BAR_ROWS,
  ...slice(ROWS - 1, (column) => ((frame >> (COLUMNS - 1 - column)) & 1 ? WHITE : BLACK)),
];

/** 24 ms of layer II in mono, at 48 kHz and 64 kbit/s. Its lowest subband alone is sent, and holds 250 Hz. */
export const SOUND_FRAME = ((): number[] => {
  const bits = new Bits().put(0xfffd44c0, 32).put(4, 4).put(0, 84).code('10').put(12, 6);
  for (let sample = 0; sample < 36; sample++)
    bits.put(Math.round(15 + 14 * Math.sin((sample * Math.PI) / 3)), 5);
  return Object.assign(new Array<number>(192).fill(0), bits.bytes());
})();

export const SUBTITLE_PAGE = 888;
const SUBTITLES = ['Hello from meteorcap', 'This comes from a simulated tuner.'];
const SUBTITLE_FRAMES = 20;
const ERASE_PAGE = 8;

const reversed = (byte: number): number =>
  Number.parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2);

/** A teletext page that brings the next subtitle, in the frames that have one. */
export function subtitleAt(frame: number): number[] | undefined {
  if (frame % SUBTITLE_FRAMES !== 0) return undefined;
  const lines = [
    teletextPacket(0, 0, [8, 8, 0, ERASE_PAGE, 0, 0, 1, 0], ''),
    teletextPacket(0, 22, [], `\x0b\x0b${SUBTITLES[(frame / SUBTITLE_FRAMES) % SUBTITLES.length]}`),
    teletextPacket(0, 0, [15, 15, 0, 0, 0, 0, 1, 0], ''),
  ];
  return [0x10, ...lines.flatMap((line, index) => [0x03, 44, 0xe7 + index, 0xe4, ...line.map(reversed)])];
}
