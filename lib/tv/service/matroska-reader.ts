/** Reads the raw pictures and sound that FFmpeg writes as Matroska, which unlike Y4M gives each its time. */
import { CaptureError } from '../../base/errors.js';
import type { ColorSpace, Field } from '../../pixel/layout.js';
import { ID } from '../../record/matroska/ids.js';

export interface RawPicture {
  readonly data: Buffer;
  readonly width: number;
  readonly height: number;
  readonly field: Field;
  readonly colorSpace: ColorSpace;
  readonly pixelAspect: number;
  /** Microseconds, on FFmpeg's own clock. */
  readonly time: number;
}

export interface RawSound {
  readonly pcm: Buffer;
  readonly time: number;
}

/** Their children follow them. */
const PARENTS: readonly number[] = [ID.Segment, ID.Tracks, ID.TrackEntry, ID.Video, ID.Colour, ID.Cluster];
const FIELDS: Partial<Record<number, Field>> = {
  1: 'top-first',
  9: 'top-first',
  6: 'bottom-first',
  14: 'bottom-first',
};
const MATRICES: Partial<Record<number, ColorSpace['matrix']>> = {
  1: 'bt709',
  5: 'bt601',
  6: 'bt601',
  9: 'bt2020',
};
const FIRST_TRACK = 0x81;
const [FULL_RANGE, FIRST_HD_HEIGHT, BLOCK_HEAD_BYTES, MAX_BYTES] = [2, 720, 4, 2 ** 28];

/** Gives so many bytes of a stream, in memory of their own, or undefined at its end. */
function takerOf(stream: AsyncIterable<Buffer>): (length: number) => Promise<Buffer | undefined> {
  const chunks = stream[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  return async (length) => {
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let filled = 0; filled < length; ) {
      const next = rest.length > 0 ? { value: rest } : await chunks.next();
      if (!next.value) return undefined;
      const count = next.value.copy(bytes, filled);
      [rest, filled] = [next.value.subarray(count), filled + count];
    }
    return bytes;
  };
}

const numberOf = (bytes: Iterable<number>): number => [...bytes].reduce((sum, byte) => sum * 256 + byte, 0);

function pictureOf(data: Buffer, time: number, values: ReadonlyMap<number, number>): RawPicture {
  const value = (id: number): number => values.get(id) ?? 0;
  const [width, height] = [value(ID.PixelWidth), value(ID.PixelHeight)];
  return {
    data,
    width,
    height,
    field: FIELDS[value(ID.FieldOrder)] ?? 'progressive',
    colorSpace: {
      matrix: MATRICES[value(ID.MatrixCoefficients)] ?? (height >= FIRST_HD_HEIGHT ? 'bt709' : 'bt601'),
      range: value(ID.Range) === FULL_RANGE ? 'full' : 'limited',
    },
    pixelAspect: (value(ID.DisplayWidth) * height) / (value(ID.DisplayHeight) * width) || 1,
    time,
  };
}

export async function* readMatroska(stream: AsyncIterable<Buffer>): AsyncIterable<RawPicture | RawSound> {
  const take = takerOf(stream);
  /** An EBML number, whose leading zeros tell its length. An id keeps the bit that ends them, and a size does not. */
  async function takeNumber(keepsMark: boolean): Promise<number | undefined> {
    const [first] = (await take(1)) ?? [];
    const more = Math.clz32(first ?? 0) - 24;
    const rest = first && (await take(more));
    return rest ? numberOf([keepsMark ? first : first & (0x7f >> more), ...rest]) : undefined;
  }
  const values = new Map<number, number>();
  for (;;) {
    const [id, size] = [await takeNumber(true), await takeNumber(false)];
    if (id === undefined || size === undefined) return;
    if (PARENTS.includes(id)) continue;
    if (size > MAX_BYTES) throw new CaptureError('ERR_FFMPEG', 'ffmpeg failed: its pictures are too large.');
    const head = id === ID.SimpleBlock ? await take(BLOCK_HEAD_BYTES) : undefined;
    const data = await take(size - (head?.length ?? 0));
    if (!data) return;
    const time = 1000 * ((values.get(ID.Timestamp) ?? 0) + (head?.readInt16BE(1) ?? 0));
    if (head) yield head[0] === FIRST_TRACK ? pictureOf(data, time, values) : { pcm: data, time };
    else if (size <= 8) values.set(id, numberOf(data));
  }
}
