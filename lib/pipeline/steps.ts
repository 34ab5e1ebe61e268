/** The one set of picture options. Every call that takes them checks and applies them here. */
import { expectBoolean, expectOptions, wrongType } from '../base/expect.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { asPicture, deinterlace } from '../pixel/fields.js';
import type { Frame } from '../pixel/frame.js';
import { expectFraming, FRAMING_KEYS, type FramingOptions } from '../pixel/framing.js';
import type { ColorSpace, Rectangle } from '../pixel/layout.js';
import { adjustLevels, type Clipping, expectLevels, expectSide, smooth } from '../pixel/levels.js';
import { expectPicture } from '../pixel/named.js';
import { type ConvertFormat, nearestTarget } from '../pixel/plan.js';

/** What is done to each frame, in this order: `deinterlace`, the crop, the size, and the levels. */
export interface ProcessingOptions extends FramingOptions {
  /** Keeps one field of an interlaced picture, and interpolates the other. */
  readonly deinterlace?: boolean;
  /** Another place for `crop`, `width`, `height`, `fit` and `background`. */
  readonly scale?: FramingOptions;
  /** Subtracts the first frame, smoothed over a square of so many pixels, from every frame. */
  readonly subtract?: number;
  /** As for `adjustLevels`. */
  readonly gain?: number;
  readonly offset?: number;
}

export const STEP_KEYS = ['deinterlace', ...FRAMING_KEYS, 'scale', 'subtract', 'gain', 'offset'] as const;

/** What a consumer needs the result to be. */
export interface Encoding {
  readonly format: ConvertFormat;
  readonly colorSpace?: Partial<ColorSpace>;
}

interface Size {
  readonly width: number;
  readonly height: number;
}

const isSameSize = (a: Size, b: Size | undefined): boolean => a.width === b?.width && a.height === b.height;

/** Goes on at once with a value that is no promise, so that a borrowed frame is still there. */
export const andThen = <Value, Result>(
  value: Value | Promise<Value>,
  next: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> => (value instanceof Promise ? value.then(next) : next(value));

function framingOf({ scale, ...given }: ProcessingOptions): FramingOptions | undefined {
  const stray = FRAMING_KEYS.find((key) => given[key] !== undefined);
  if (scale === undefined) return stray && expectFraming(given);
  const nested = expectOptions('scale', scale, FRAMING_KEYS);
  const twice = FRAMING_KEYS.find((key) => given[key] !== undefined && nested[key] !== undefined);
  if (twice) throw wrongType(twice, 'given by itself or in scale, not both', given[twice]);
  return expectFraming(Object.fromEntries(FRAMING_KEYS.map((key) => [key, given[key] ?? nested[key]])));
}

/** The same part of a picture whose size has changed. */
function movedCrop({ left, top, width, height }: Rectangle, from: Size, to: Size): Rectangle {
  const [across, down] = [to.width / from.width, to.height / from.height];
  return {
    left: Math.floor(left * across),
    top: Math.floor(top * down),
    width: Math.max(1, Math.floor(width * across)),
    height: Math.max(1, Math.floor(height * down)),
  };
}

/** Deinterlaces, crops, scales and adjusts a run of frames, as every call that takes these options does. */
export class FrameProcessor implements Clipping {
  /** The pixels that were clipped to black, and to white, in all frames so far. */
  underflows = 0;
  overflows = 0;
  /** Whether it has nothing to do. */
  readonly isIdle: boolean;
  readonly #deinterlaces: boolean;
  readonly #framing: FramingOptions | undefined;
  readonly #side: number | undefined;
  readonly #levels: { gain: number; offset: number } | undefined;
  #background: Frame | undefined;
  /** The size of the first frame that could be processed, to which the crop refers. */
  #firstSize: Size | undefined;

  constructor(options?: ProcessingOptions) {
    const given = expectOptions('options', options, STEP_KEYS);
    const { subtract } = given;
    const [gain, offset] = expectLevels({ gain: given.gain, offset: given.offset });
    this.#deinterlaces = expectBoolean('deinterlace', given.deinterlace ?? false);
    this.#framing = framingOf(given);
    this.#side = subtract === undefined ? subtract : expectSide('subtract', subtract);
    this.#levels = this.#side || gain !== 1 || offset !== 0 ? { gain, offset } : undefined;
    this.isIdle = !(this.#deinterlaces || this.#framing || this.#levels);
  }

  /** The result is the frame itself if there is nothing to do, and else yours. The frame is read before this returns. */
  async process(frame: Frame): Promise<Frame> {
    return this.apply(frame);
  }

  /** @internal As `process`, but only decoding makes it a promise. Scaling and encoding share one pass where they can. */
  apply(frame: Frame, encoding?: Encoding): Frame | Promise<Frame> {
    if (this.isIdle && !encoding) return frame;
    const picture = expectPicture(frame);
    const size = { width: picture.width, height: picture.height };
    return andThen(this.#reshape(picture, this.#levels ? undefined : encoding), (shaped) => {
      this.#firstSize ??= size;
      if (!this.#levels) return shaped;
      const adjusted = this.#adjust(shaped);
      return encoding ? convert(adjusted, encoding.format, { colorSpace: encoding.colorSpace }) : adjusted;
    });
  }

  /** @internal The aspect of the result's pixels. Square ones stay square; others change so that the picture keeps its shape. */
  pixelAspectOf(own: number): number {
    const { crop, width, height, fit = 'fill' } = this.#framing ?? {};
    const taken = crop ?? this.#firstSize;
    if (own === 1 || !taken || !width || !height || fit !== 'fill') return own;
    return (own * taken.width * height) / (taken.height * width);
  }

  #reshape(picture: Frame, encoding: Encoding | undefined): Frame | Promise<Frame> {
    const framing = this.#framingFor(picture);
    const options = { ...framing, colorSpace: encoding?.colorSpace };
    const scale = (whole: Frame): Frame =>
      framing || encoding
        ? convert(asPicture(whole), encoding?.format ?? nearestTarget(whole.format), options)
        : whole;
    // Handing anything but MJPEG to a thread would take a copy, which costs as much as converting it here.
    if (picture.format !== 'mjpeg') return scale(this.#deinterlaces ? deinterlace(picture) : picture);
    // The decoder saves work on a small picture, but fields must be parted at their full size.
    return this.#deinterlaces
      ? convertAsync(picture, 'rgb24').then((whole) => scale(deinterlace(whole)))
      : convertAsync(picture, encoding?.format ?? 'rgb24', options);
  }

  /** A source that comes back in another size must not end a run because the crop no longer fits. */
  #framingFor(size: Size): FramingOptions | undefined {
    const [framing, first] = [this.#framing, this.#firstSize];
    if (!framing?.crop || !first || isSameSize(size, first)) return framing;
    return { ...framing, crop: movedCrop(framing.crop, first, size) };
  }

  #adjust(picture: Frame): Frame {
    if (this.#side && !isSameSize(picture, this.#background)) this.#background = smooth(picture, this.#side);
    const { frame, underflows, overflows } = adjustLevels(picture, {
      ...this.#levels,
      background: this.#background,
    });
    this.underflows += underflows;
    this.overflows += overflows;
    return frame;
  }
}

/** The steps among a call's options. */
export const stepsOf = (options: ProcessingOptions): FrameProcessor =>
  new FrameProcessor(Object.fromEntries(STEP_KEYS.map((key) => [key, options[key]])));
