/** The one set of picture options. Every call that takes them checks and applies them here. */
import { expectBoolean, expectOptions, wrongType } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { JFIF_COLORS } from '../pixel/decode-mjpeg.js';
import { asPicture, deinterlace } from '../pixel/fields.js';
import { describeFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { expectFraming, FRAMING_KEYS, type FramingOptions } from '../pixel/framing.js';
import { drawLabel, expectLabel, type Label, textOf } from '../pixel/label.js';
import type { ColorSpace, Rectangle } from '../pixel/layout.js';
import { adjustLevels, type Clipping, expectLevels, expectSide, smooth } from '../pixel/levels.js';
import { expectPicture } from '../pixel/named.js';
import { type ConvertFormat, nearestTarget, planConversion } from '../pixel/plan.js';
import { type Size, turnedSize, turnOf } from '../pixel/turn.js';
import { withSpareMemory } from './spare-memory.js';

/** What is done to each frame, in this order: `deinterlace`, `crop`, `rotate`, `flip`, the size, the levels, and `label`. */
export interface ProcessingOptions extends FramingOptions {
  /** Keeps one field of an interlaced picture, and interpolates the other. */
  readonly deinterlace?: boolean;
  /** Another place for the options from `crop` to `background`. */
  readonly scale?: FramingOptions;
  /** Subtracts the first frame, smoothed over a square of so many pixels, from every frame. */
  readonly subtract?: number;
  /** As for `adjustLevels`. */
  readonly gain?: number;
  readonly offset?: number;
  /** A line of text for the top left corner, of up to 256 characters. */
  readonly label?: Label;
}

export const STEP_KEYS = [
  'deinterlace',
  ...FRAMING_KEYS,
  'scale',
  'subtract',
  'gain',
  'offset',
  'label',
] as const;

/** What a consumer needs the result to be. */
export interface Encoding {
  readonly format: ConvertFormat;
  readonly colorSpace?: Partial<ColorSpace>;
  readonly into?: Buffer;
}

const isSameSize = (a: Size, b: Size | undefined): boolean => a.width === b?.width && a.height === b.height;

/** Goes on at once with a value that is no promise, so that a borrowed frame is still there. */
export const andThen = <Value, Result>(
  value: Value | Promise<Value>,
  next: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> => (value instanceof Promise ? value.then(next) : next(value));

/** `rotate: 0` alone counts as no step, so that a camera's JPEG is not encoded again for it. */
function framingOf(options: ProcessingOptions): FramingOptions | undefined {
  const framing = givenFraming(options);
  const isIdle =
    framing?.rotate === 0 && FRAMING_KEYS.every((key) => key === 'rotate' || framing[key] === undefined);
  return isIdle ? undefined : framing;
}

function givenFraming({ scale, ...given }: ProcessingOptions): FramingOptions | undefined {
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

/** Deinterlaces, crops, turns, scales, adjusts and labels a run of frames, as every call that takes these options does. */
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
  readonly #label: Label | undefined;
  #background: Frame | undefined;
  /** The size of the first frame that could be processed, to which the crop refers. */
  #firstSize: Size | undefined;
  /** Settles when the last frame that went to be decoded has had all its steps. */
  #lastDecoded: Promise<void> | undefined;

  constructor(options?: ProcessingOptions) {
    const given = expectOptions('options', options, STEP_KEYS);
    const { subtract } = given;
    const [gain, offset] = expectLevels({ gain: given.gain, offset: given.offset });
    this.#deinterlaces = expectBoolean('deinterlace', given.deinterlace ?? false);
    this.#framing = framingOf(given);
    this.#side = subtract === undefined ? subtract : expectSide('subtract', subtract);
    this.#levels = this.#side || gain !== 1 || offset !== 0 ? { gain, offset } : undefined;
    this.#label = given.label === undefined ? undefined : expectLabel(given.label);
    this.isIdle = !(this.#deinterlaces || this.#framing || this.#levels || this.#label);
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
    const finish = (shaped: Frame): Frame => {
      this.#firstSize ??= size;
      const result = this.#levels ? this.#adjust(shaped, encoding) : shaped;
      if (this.#label) drawLabel(result, textOf(this.#label, result));
      return result;
    };
    const shaped = this.#reshape(picture, this.#levels ? undefined : encoding);
    if (!(shaped instanceof Promise)) return finish(shaped);
    // Frames that are decoded at once end in any order, and a background or a label's function must see the right one.
    const finished = Promise.allSettled([this.#lastDecoded, shaped]).then(async () => finish(await shaped));
    this.#lastDecoded = finished.then(ignore, ignore);
    return finished;
  }

  /**
   * @internal Gives the result to a JPEG encoder, which must read it at once. Steps that end in the encoder's own planes
   * spare it a conversion, and MJPEG a trip through RGB.
   */
  applyForJpeg(frame: Frame, encode: (picture: Frame) => Promise<Buffer>): Buffer | Promise<Buffer> {
    const suitsPlanes = !this.isIdle && !this.#levels && frame.field === 'progressive';
    const planes = { format: 'yuv420p', colorSpace: JFIF_COLORS } as const;
    if (suitsPlanes && describeFormat(frame.format)?.model === 'yuv') {
      const { bytes } = planConversion(frame, planes.format, this.#framingFor(frame));
      return withSpareMemory(bytes, (into) => {
        const picture = this.apply(frame, { ...planes, into }) as Frame;
        const jpeg = encode(picture);
        // A label's function may have kept it.
        picture.release();
        return jpeg;
      });
    }
    // With only one side given, yuv420p would round the other to an even number.
    const keepsSize = !this.#framing?.width === !this.#framing?.height;
    return andThen(
      this.apply(frame, suitsPlanes && keepsSize && frame.format === 'mjpeg' ? planes : undefined),
      encode,
    );
  }

  /** @internal The aspect of the result's pixels. Square ones stay square; others change so that the picture keeps its shape. */
  pixelAspectOf(own: number): number {
    const { crop, rotate, width, height, fit = 'fill' } = this.#framing ?? {};
    const turn = turnOf(rotate);
    const turned = turn.transposed ? 1 / own : own;
    const taken = crop ?? this.#firstSize;
    if (own === 1 || !taken || !width || !height || fit !== 'fill') return turned;
    const from = turnedSize(taken, turn);
    return (turned * from.width * height) / (from.height * width);
  }

  #reshape(picture: Frame, encoding: Encoding | undefined): Frame | Promise<Frame> {
    const framing = this.#framingFor(picture);
    const options = { ...framing, colorSpace: encoding?.colorSpace, into: encoding?.into };
    const scale = (whole: Frame): Frame =>
      framing || encoding || this.#label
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

  #adjust(picture: Frame, encoding: Encoding | undefined): Frame {
    if (this.#side && !isSameSize(picture, this.#background)) this.#background = smooth(picture, this.#side);
    const { frame, underflows, overflows } = adjustLevels(picture, {
      ...this.#levels,
      background: this.#background,
    });
    this.underflows += underflows;
    this.overflows += overflows;
    return encoding ? convert(frame, encoding.format, { colorSpace: encoding.colorSpace }) : frame;
  }
}

/** The steps among a call's options. */
export const stepsOf = (options: ProcessingOptions): FrameProcessor =>
  new FrameProcessor(Object.fromEntries(STEP_KEYS.map((key) => [key, options[key]])));
