import { CaptureError } from '../base/errors.js';
import { loadAddon } from '../kernel/addon.js';
import { wholePlanes } from './checks.js';
import { MATRICES } from './color-space.js';
import { isWoven } from './field-order.js';
import { describeFormat } from './formats.js';
import type { Frame, Plane } from './frame.js';
import type { Framing } from './framing.js';
import type { ColorSpace } from './layout.js';
import type { FrameShape } from './rows.js';

/** What the addon is to make of a picture. */
export interface Job {
  readonly framing: Framing;
  /** A name in native/pixel/formats.cc. */
  readonly format: string;
  readonly colorSpace: ColorSpace;
  readonly bytes: number;
  /** Exactly `bytes` long. */
  readonly into?: Buffer;
  /** For a tensor: what is added to each channel's level, and then what each is multiplied by. */
  readonly normal?: readonly number[];
  /** For a JPEG. */
  readonly quality?: number;
}

type NativeCall<Into> = [from: string, to: string, numbers: Int32Array, into: Into, ...planes: Buffer[]];

/** A picture in gray or rgb24, with no padding. */
export type Levels = [data: Buffer, width: number, height: number, channels: number];

/** What native/pixel adds to the addon. Each asynchronous call has read the planes by the time it returns. */
export interface NativePixel {
  readonly kernels: 'avx512' | 'avx2' | 'neon' | 'portable';
  convert(...call: NativeCall<Buffer>): void;
  /** It writes `into` only as it resolves. */
  convertAsync(...call: NativeCall<Buffer | undefined>): Promise<Buffer>;
  interpolateRows(plane: Buffer, rowBytes: number, firstRow: number): void;
  prefault(memory: Buffer): void;
  /** An offset shortly before the next marker that is no restart, or before the end. */
  skipCodedData(jpeg: Buffer, start: number): number;
  smooth(...call: [...Levels, into: Buffer, side: number]): void;
  /** Gives how many pixels fell below black, and how many above white. An empty background is black. */
  adjust(...call: [...Levels, into: Buffer, background: Buffer, gain: number, offset: number]): Uint32Array;
  /** Inside the area, and then outside it. */
  histograms(...call: [...Levels, left: number, top: number, width: number, height: number]): Uint32Array;
  /** The calls below need it to have succeeded. */
  loadTurbo(path: string): boolean;
  /** The planes are one JPEG, or those of the top and the bottom field. */
  decodeJpeg(...call: NativeCall<Buffer | undefined>): Promise<Buffer>;
  encodeJpeg(...call: NativeCall<undefined>): Promise<Buffer>;
}

/** Loads the conversion kernels. */
export function nativePixel(): NativePixel {
  return loadAddon<{ pixel: NativePixel }>().pixel;
}

/** Below this, memory comes from pages that are in use already, and a search is short. */
const MANY_BYTES = 2 ** 17;
let lacksAddon = false;

/** The addon, where it is worth a call for so many bytes. A camera's JPEGs pass with no addon too. */
export function nativePixelFor(bytes: number): NativePixel | undefined {
  if (lacksAddon || bytes < MANY_BYTES) return undefined;
  try {
    return nativePixel();
  } catch {
    lacksAddon = true;
    return undefined;
  }
}

/** Uninitialised memory that is about to be filled. Its pages come at one go, which is cheaper than a fault for each. */
export function freshBytes(length: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(length);
  nativePixelFor(length)?.prefault(bytes);
  return bytes;
}

/** The planes of a frame in a format that the kernels read. */
export function readablePlanes(frame: Frame): readonly Plane[] {
  if (frame.format === 'sn9c10x' || describeFormat(frame.format)?.planes.length) return wholePlanes(frame);
  const cure =
    frame.format === 'mjpeg'
      ? 'Use convertAsync(), which decodes it.'
      : 'Capture in another format, or decode it with FFmpeg.';
  throw new CaptureError('ERR_UNSUPPORTED', `convert() cannot read ${frame.format}. ${cure}`);
}

const rangeNumber = ({ range }: ColorSpace): number => (range === 'full' ? 1 : 0);
const NO_NORMAL = [0, 0, 0, 0, 0, 0];

/** The addon's arguments. `Number` in native/pixel/binding.cc gives the order of the numbers. */
export function nativeCall<Into>(
  source: FrameShape,
  planes: readonly Plane[],
  { framing, format, colorSpace, quality = 0, normal }: Job,
  into: Into,
): NativeCall<Into> {
  const { crop, canvas, inner, turn } = framing;
  const stride = (index: number): number => planes[index]?.stride ?? 0;
  // biome-ignore format: a line for each group
  const numbers = [
    source.width, source.height,
    MATRICES.indexOf(source.colorSpace.matrix), rangeNumber(source.colorSpace), isWoven(source.field) ? 1 : 0,
    crop.left, crop.top, crop.width, crop.height,
    MATRICES.indexOf(colorSpace.matrix), rangeNumber(colorSpace),
    stride(0), stride(1), stride(2), stride(3), stride(4),
    canvas.width, canvas.height,
    inner.left, inner.top, inner.width, inner.height,
    framing.background, quality,
    Number(turn.mirrored), Number(turn.upsideDown), Number(turn.transposed),
  ];
  const bits = normal ? [...new Int32Array(Float32Array.from(normal).buffer)] : NO_NORMAL;
  return [
    source.format,
    format,
    new Int32Array(numbers.concat(bits)),
    into,
    ...planes.map(({ data }) => data),
  ];
}

/** Turns the addon's report of a corrupt picture into a CaptureError, and leaves other errors alone. */
export function fromNative(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return code === 'ERR_BAD_FRAME' ? new CaptureError(code, message) : error;
}
