import { convert, convertAsync } from '../pixel/convert.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat, type PixelFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { type FrameShape, packedBytes } from '../pixel/rows.js';
import { Pacer } from './pacer.js';
import { toRatio } from './ratio.js';

/** What a Y4M header needs that frames do not carry. */
export interface Y4mTiming {
  /** The device's rate, before `step`. */
  readonly fps: number;
  readonly step: number;
  readonly pixelAspect: number;
}

/** Y4M must state a rate, even for a device that does not. */
export const ASSUMED_FPS = 30;
export const Y4M_FRAME = 'FRAME\n';

/** The rate after `step`, as a fraction. */
export function rateOf({ fps, step }: Y4mTiming): [frames: number, seconds: number] {
  const [frames, seconds] = toRatio(fps);
  return frames % step === 0 ? [frames / step, seconds] : [frames, seconds * step];
}

/** The header for pictures in yuv420p, yuv422p or gray that were made from the format `source`. */
export function y4mHeader(
  { width, height, format, field, colorSpace }: FrameShape,
  source: PixelFormat,
  timing: Y4mTiming,
): string {
  // Video's chroma lies on the left pixel of a pair; chroma made from RGB lies between the two.
  const siting = describeFormat(source)?.model === 'yuv' ? 'C420mpeg2' : 'C420jpeg';
  const tags = [
    `YUV4MPEG2 W${width} H${height}`,
    `F${rateOf(timing).join(':')}`,
    field === 'top-first' ? 'It' : field === 'bottom-first' ? 'Ib' : 'Ip',
    `A${toRatio(timing.pixelAspect).join(':')}`,
    format === 'yuv420p' ? siting : format === 'gray' ? 'Cmono' : 'C422',
    `XCOLORRANGE=${colorSpace.range.toUpperCase()}`,
  ];
  return `${tags.join(' ')}\n`;
}

/** Turns the frames of one capture into YUV4MPEG2 as 4:2:0, the one sampling that every reader takes. */
export class Y4mEncoder {
  /** How many of the chunks so far repeat a frame. */
  repeated = 0;
  /** Chunks are copies of this, since a consumer may change or transfer its own. */
  #previous: Frame | undefined;
  #spare: Frame | undefined;
  #pacer: Pacer | undefined;

  /** The timing is asked for with the first frame, since starting a capture adopts the mode of an HDMI source. */
  constructor(private readonly getTiming: () => Promise<Y4mTiming>) {}

  /** The chunks that a frame adds. It is read before the first `await`; the chunks are made as they are taken. */
  async encode(frame: Frame): Promise<Iterable<Buffer>> {
    const previous = this.#previous;
    // A stream keeps its first size, whatever a source that reconnects may send.
    const options =
      previous &&
      ({ width: previous.width, height: previous.height, fit: 'contain', into: this.#spare } as const);
    const picture =
      frame.format === 'mjpeg'
        ? await convertAsync(frame, 'yuv420p', options)
        : convert(asPicture(frame), 'yuv420p', options);
    if (!previous || !this.#pacer) {
      const timing = await this.getTiming();
      this.#pacer = new Pacer(timing.fps, timing.step);
      this.#pacer.place(picture);
      this.#previous = picture;
      return [packedBytes(picture, y4mHeader(picture, frame.format, timing) + Y4M_FRAME)];
    }
    const repeats = this.#pacer.place(picture);
    if (repeats === undefined) return [];
    [this.#spare, this.#previous] = [previous, picture];
    return this.#chunks(previous, repeats, picture);
  }

  *#chunks(previous: Frame, repeats: number, picture: Frame): Iterable<Buffer> {
    for (let left = repeats; left > 0; left--) {
      this.repeated++;
      yield packedBytes(previous, Y4M_FRAME);
    }
    yield packedBytes(picture, Y4M_FRAME);
  }
}
