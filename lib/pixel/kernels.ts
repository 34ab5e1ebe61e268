export type NativeCall<Into> = [
  from: string,
  to: string,
  numbers: Int32Array,
  into: Into,
  ...planes: Buffer[],
];

/** A picture in gray or rgb24, with no padding. */
export type Levels = [data: Buffer, width: number, height: number, channels: number];

/** What native/pixel offers, in the addon or in WebAssembly. Each asynchronous call has read the planes by the time it returns. */
export interface NativePixel {
  readonly kernels: 'avx512' | 'avx2' | 'neon' | 'portable' | 'wasm';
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
