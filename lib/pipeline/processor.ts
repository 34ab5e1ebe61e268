import { expectBoolean, expectOptions } from '../base/expect.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { asPicture, deinterlace } from '../pixel/fields.js';
import type { Frame } from '../pixel/frame.js';
import { expectFraming, FRAMING_KEYS, type FramingOptions } from '../pixel/framing.js';
import { adjustLevels, type Clipping, expectLevels, expectSide, smooth } from '../pixel/levels.js';
import { expectPicture } from '../pixel/named.js';
import { nearestTarget } from '../pixel/plan.js';

/** What is done to each frame of a still, a recording or a stream, in this order. */
export interface ProcessingOptions {
  /** Keeps one field of an interlaced picture, and interpolates the other. */
  readonly deinterlace?: boolean;
  /** The size, as `convert` takes it. */
  readonly scale?: FramingOptions;
  /** Subtracts the first frame, smoothed over a square of so many pixels, from every frame. */
  readonly subtract?: number;
  /** As for `adjustLevels`. */
  readonly gain?: number;
  readonly offset?: number;
}

export const PROCESSING_KEYS = ['deinterlace', 'scale', 'subtract', 'gain', 'offset'] as const;

/** Deinterlaces, scales and adjusts a run of frames, as `record` and `mjpegHandler` do. */
export class FrameProcessor implements Clipping {
  /** The pixels that were clipped to black, and to white, in all frames so far. */
  underflows = 0;
  overflows = 0;
  /** Whether it has nothing to do. */
  readonly isIdle: boolean;
  readonly #deinterlaces: boolean;
  readonly #scale: FramingOptions | undefined;
  readonly #side: number | undefined;
  readonly #levels: { gain: number; offset: number } | undefined;
  #background: Frame | undefined;

  constructor(options?: ProcessingOptions) {
    const given = expectOptions('options', options, PROCESSING_KEYS);
    const { scale, subtract } = given;
    const [gain, offset] = expectLevels(given);
    this.#deinterlaces = expectBoolean('deinterlace', given.deinterlace ?? false);
    this.#scale = scale === undefined ? scale : expectFraming(expectOptions('scale', scale, FRAMING_KEYS));
    this.#side = subtract === undefined ? subtract : expectSide('subtract', subtract);
    this.#levels = this.#side || gain !== 1 || offset !== 0 ? { gain, offset } : undefined;
    this.isIdle = !(this.#deinterlaces || this.#scale || this.#levels);
  }

  /** The result is the frame itself if there is nothing to do, and else yours. The frame is read before this returns. */
  async process(frame: Frame): Promise<Frame> {
    if (this.isIdle) return frame;
    let picture = expectPicture(frame);
    let scale = this.#scale;
    if (picture.format === 'mjpeg') {
      // The decoder saves work on a small picture, but fields must be parted at their full size.
      const early = this.#deinterlaces ? undefined : scale;
      picture = await convertAsync(picture, 'rgb24', early);
      if (early) scale = undefined;
    }
    if (this.#deinterlaces) picture = deinterlace(picture);
    if (scale) picture = convert(asPicture(picture), nearestTarget(picture.format), scale);
    return this.#levels ? this.#adjust(picture) : picture;
  }

  #adjust(picture: Frame): Frame {
    const fits = this.#background?.width === picture.width && this.#background.height === picture.height;
    if (this.#side && !fits) this.#background = smooth(picture, this.#side);
    const { frame, underflows, overflows } = adjustLevels(picture, {
      ...this.#levels,
      background: this.#background,
    });
    this.underflows += underflows;
    this.overflows += overflows;
    return frame;
  }

  /** @internal Runs `next` on the processed frame: at once if there is nothing to do, so that a borrowed frame is still there. */
  through<Result>(
    frame: Frame,
    next: (picture: Frame) => Result | Promise<Result>,
  ): Result | Promise<Result> {
    return this.isIdle ? next(frame) : this.process(frame).then(next);
  }
}

/** The processor for those of a call's options that are its own. */
export const processorOf = ({
  deinterlace,
  scale,
  subtract,
  gain,
  offset,
}: ProcessingOptions): FrameProcessor => new FrameProcessor({ deinterlace, scale, subtract, gain, offset });
