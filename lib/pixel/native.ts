import { CaptureError } from '../base/errors.js';
import { loadAddon } from '../kernel/addon.js';
import { wholePlanes } from './checks.js';
import { MATRICES } from './color-space.js';
import { isWoven } from './field-order.js';
import { describeFormat } from './formats.js';
import type { Frame, Plane } from './frame.js';
import type { Framing } from './framing.js';
import type { NativeCall, NativePixel } from './kernels.js';
import type { ColorSpace } from './layout.js';
import type { FrameShape } from './rows.js';
import { loadWasm } from './wasm.js';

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

let wasm: NativePixel | undefined;

/** Loads the conversion kernels: the addon's, or where there is none, the same in WebAssembly. */
export function nativePixel(): NativePixel {
  if (wasm) return wasm;
  try {
    return loadAddon<{ pixel: NativePixel }>().pixel;
  } catch (error) {
    wasm = loadWasm();
    if (!wasm) throw error;
    return wasm;
  }
}

/** Below this the addon gains nothing: new memory needs no page faults, and a search in JavaScript is short. */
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

/** The addon's arguments. `Number` in native/pixel/description.h gives the order of the numbers. */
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
