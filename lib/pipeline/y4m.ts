import { describeFormat, type PixelFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { type FrameShape, packedBytes } from '../pixel/rows.js';
import { Fitter } from './fitter.js';
import { Pacer } from './pacer.js';
import { toRatio } from './ratio.js';
import type { FrameProcessor } from './steps.js';
import { rateOf, type Timing } from './timing.js';

export const Y4M_FRAME = 'FRAME\n';

/** The header for pictures in yuv420p, yuv422p or gray that were made from the format `source`. */
export function y4mHeader(
  { width, height, format, field, colorSpace }: FrameShape,
  source: PixelFormat,
  timing: Timing,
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
  readonly #fitter = new Fitter();
  /** Chunks are copies of this, since a consumer may change or transfer its own. */
  #previous: Frame | undefined;
  #pacer: Pacer | undefined;

  /** The timing is asked for with the first frame, since starting a capture adopts the mode of an HDMI source. */
  constructor(
    private readonly steps: FrameProcessor,
    private readonly getTiming: () => Promise<Timing>,
  ) {}

  /** The chunks that a frame adds. It is read before the first `await`; the chunks are made as they are taken. */
  async encode(frame: Frame): Promise<Iterable<Buffer>> {
    const previous = this.#previous;
    const picture = this.#fitter.fit(await this.steps.apply(frame, { format: 'yuv420p' }));
    if (!previous || !this.#pacer) {
      const timing = await this.getTiming();
      this.#pacer = new Pacer(timing.fps, timing.step, timing.stride);
      this.#pacer.place(picture);
      this.#previous = picture;
      return [packedBytes(picture, y4mHeader(picture, frame.format, timing) + Y4M_FRAME)];
    }
    const repeats = this.#pacer.place(picture);
    if (repeats === undefined) return [];
    this.#previous = picture;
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
