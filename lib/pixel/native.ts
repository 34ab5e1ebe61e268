import { CaptureError } from '../base/errors.js';
import { loadAddon } from '../kernel/addon.js';

/** The arguments of a conversion. native/pixel/binding.cc gives the order of `numbers`. */
export type NativeCall<Into> = [
  from: string,
  to: string,
  numbers: Int32Array,
  into: Into,
  ...planes: Buffer[],
];

/** What native/pixel adds to the addon. */
export interface NativePixel {
  readonly kernels: 'avx512' | 'avx2' | 'neon' | 'portable';
  convert(...call: NativeCall<Buffer>): void;
  /** Copies the planes before it returns, and writes `into` only as it resolves. */
  convertAsync(...call: NativeCall<Buffer | undefined>): Promise<Uint8Array>;
  interpolateRows(plane: Buffer, rowBytes: number, firstRow: number): void;
}

/** Loads the conversion kernels. */
export function nativePixel(): NativePixel {
  return loadAddon<{ pixel: NativePixel }>().pixel;
}

/** Turns the addon's report of a corrupt picture into a CaptureError, and leaves other errors alone. */
export function fromNative(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return code === 'ERR_BAD_FRAME' ? new CaptureError(code, message) : error;
}
