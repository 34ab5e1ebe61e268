import { badValue, expectNumber, expectOneOf, expectOptions, wrongType } from '../base/expect.js';
import { expectBytes } from './checks.js';
import { runLater, runNow } from './convert.js';
import { asPicture } from './fields.js';
import type { Frame } from './frame.js';
import { FRAMING_KEYS, type FramingOptions, frameUp } from './framing.js';
import { defaultColorSpace, type Rectangle } from './layout.js';
import { expectPicture } from './named.js';
import type { Job } from './native.js';
import type { FrameShape } from './rows.js';
import { reverseOf, type Size, turnedPart, turnedSize } from './turn.js';

/** The options of {@link toTensor}. A value is (level / 255 − `mean`) / `std`. */
export interface TensorOptions extends FramingOptions {
  /** Channel by channel (`chw`, the default), or pixel by pixel. */
  layout?: 'chw' | 'hwc';
  /** `rgb` by default. */
  order?: 'rgb' | 'bgr';
  /** One number, or three in the order of the output. 0 by default. */
  mean?: number | readonly number[];
  /** Likewise; 1 by default. */
  std?: number | readonly number[];
  /** Memory to write to in place of a new array. It may be longer than needed. */
  into?: Float32Array;
}

/**
 * A picture as a model's input. A point (x, y) of it is ((x − left) / scale, (y − top) / scaleY) of the frame, as
 * that lies once it is rotated and flipped.
 */
export interface Tensor {
  readonly data: Float32Array;
  /** `[1, 3, height, width]`, or `[1, height, width, 3]`. */
  readonly dims: [number, number, number, number];
  readonly scale: number;
  /** It differs from `scale` where the picture was stretched, and else only by rounding. */
  readonly scaleY: number;
  readonly left: number;
  readonly top: number;
  /** Where a box of the tensor, or a point, lies in the frame as it came. */
  toFrame(box: Pick<Rectangle, 'left' | 'top'> & Partial<Rectangle>): Rectangle;
}

interface TensorJob extends Job {
  readonly frameSize: Size;
}

const MOST_BYTES = 2 ** 31 - 1;

function perChannel(name: string, value: number | readonly number[], least: number): number[] {
  const values: unknown = typeof value === 'number' ? [value, value, value] : value;
  if (!Array.isArray(values) || values.length !== 3) throw wrongType(name, 'a number, or three', value);
  return Array.from(values, (each) => expectNumber(name, each, least, 1e6));
}

function planTensor(shape: FrameShape, options: TensorOptions | undefined): TensorJob {
  const given = expectOptions('options', options, [
    'layout',
    'order',
    'mean',
    'std',
    'into',
    ...FRAMING_KEYS,
  ]);
  const { layout = 'chw', order = 'rgb', mean = 0, std = 1, into } = given;
  const framing = frameUp(shape, given);
  const floats = 3 * framing.width * framing.height;
  const bytes = floats * Float32Array.BYTES_PER_ELEMENT;
  if (bytes > MOST_BYTES)
    throw badValue('the tensor', 'smaller than 2 GiB', `${framing.width}x${framing.height}`);
  // By its tag, since a test runner's sandbox has a Float32Array of its own.
  if (into !== undefined && into?.[Symbol.toStringTag] !== 'Float32Array')
    throw wrongType('into', 'a Float32Array', into);
  if (into && into.length < floats) throw badValue('the length of into', `at least ${floats}`, into.length);
  return {
    framing,
    frameSize: { width: shape.width, height: shape.height },
    format: `${expectOneOf('order', order, ['rgb', 'bgr'])}_${expectOneOf('layout', layout, ['chw', 'hwc'])}`,
    colorSpace: defaultColorSpace('rgb24'),
    bytes,
    into: into && expectBytes('into', into).subarray(0, bytes),
    normal: [
      ...perChannel('mean', mean, -1e6).map((each) => -255 * each),
      ...perChannel('std', std, 1e-6).map((each) => 1 / (255 * each)),
    ],
  };
}

/**
 * A frame as floats from 0 to 1, cropped, turned and resized in the same pass. The frame is read before this returns. MJPEG
 * is decoded on libuv's pool; other formats take less time to convert here than to hand over.
 *
 * @example
 * ```ts
 * const { data, dims } = await toTensor(frame, { width: 640, height: 640, fit: 'contain' });
 * await session.run({ images: new ort.Tensor('float32', data, dims) });
 * ```
 */
export async function toTensor(frame: Frame, options?: TensorOptions): Promise<Tensor> {
  const picture = expectPicture(frame);
  if (picture.format === 'mjpeg')
    return asTensor(...(await runLater(picture, (shape) => planTensor(shape, options))));
  const woven = asPicture(picture);
  const job = planTensor(woven, options);
  return asTensor(job, runNow(woven, job));
}

function asTensor({ framing, format, frameSize }: TensorJob, bytes: Buffer): Tensor {
  const { width, height, turn } = framing;
  const crop = turnedPart(framing.crop, frameSize, turn);
  const inner = turnedPart(framing.inner, framing.canvas, turn);
  const [scale, scaleY] = [inner.width / crop.width, inner.height / crop.height];
  const [left, top] = [inner.left - crop.left * scale, inner.top - crop.top * scaleY];
  const tensor: Tensor = {
    data: new Float32Array(bytes.buffer, bytes.byteOffset, 3 * width * height),
    dims: format.endsWith('chw') ? [1, 3, height, width] : [1, height, width, 3],
    scale,
    scaleY,
    left,
    top,
    toFrame(box) {
      const side = (name: keyof Rectangle, value: unknown): number =>
        expectNumber(`box.${name}`, value, -Infinity, Infinity);
      const unscaled = {
        left: (side('left', box?.left) - left) / scale,
        top: (side('top', box.top) - top) / scaleY,
        width: side('width', box.width ?? 0) / scale,
        height: side('height', box.height ?? 0) / scaleY,
      };
      return turnedPart(unscaled, turnedSize(frameSize, turn), reverseOf(turn));
    },
  };
  // A function among its keys would keep the tensor from being posted to a worker.
  return Object.defineProperty(tensor, 'toFrame', { enumerable: false });
}
