import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { PixelFormat } from '../../pixel/formats.js';
import type { Dispatch } from '../core/dispatch.js';

const RGB555 = [0x7c00, 0x3e0, 0x1f];
const RGB565 = [0xf800, 0x7e0, 0x1f];
const BYTES = [0xff0000, 0xff00, 0xff];

type Entry = readonly [
  memory: PixelFormat,
  type: number,
  Bpp: number,
  masks: number[],
  swapBytes: number,
  swapShorts: number,
];

const TABLE: readonly Entry[] = [
  ['rgb555be', C.METEOR_PIXTYPE_RGB, 2, RGB555, 0, 0],
  ['rgb555le', C.METEOR_PIXTYPE_RGB, 2, RGB555, 1, 0],
  ['rgb565be', C.METEOR_PIXTYPE_RGB, 2, RGB565, 0, 0],
  ['rgb565le', C.METEOR_PIXTYPE_RGB, 2, RGB565, 1, 0],
  ['bgr24', C.METEOR_PIXTYPE_RGB, 3, BYTES, 1, 0],
  ['0rgb', C.METEOR_PIXTYPE_RGB, 4, BYTES, 0, 0],
  ['gb0r', C.METEOR_PIXTYPE_RGB, 4, BYTES, 0, 1],
  ['r0bg', C.METEOR_PIXTYPE_RGB, 4, BYTES, 1, 0],
  ['bgr0', C.METEOR_PIXTYPE_RGB, 4, BYTES, 1, 1],
  ['yuv422p', C.METEOR_PIXTYPE_YUV, 2, BYTES, 1, 1],
  ['uyvy422', C.METEOR_PIXTYPE_YUV_PACKED, 2, BYTES, 0, 1],
  ['yuv420p', C.METEOR_PIXTYPE_YUV_12, 2, BYTES, 1, 1],
];

const [RGB16, RGB24, PLANAR, PACKED, I420] = [0, 5, 9, 10, 11];

function indexOfBits(oformat: number): number {
  const output = oformat & C.METEOR_GEO_OUTPUT_MASK;
  if (output === 0 || output === C.METEOR_GEO_RGB16) return RGB16;
  if (output === C.METEOR_GEO_RGB24) return RGB24;
  if (output === C.METEOR_GEO_YUV_PACKED) return PACKED;
  return output === C.METEOR_GEO_YUV_422 && oformat & C.METEOR_GEO_YUV_12 ? I420 : PLANAR;
}

/** bktr's two ways of choosing a format, and the byte swapping that one of them forgets to set. */
export class BktrFormats {
  #index = RGB16;
  #chosenByIndex = false;
  #swapping = false;

  get bytesPerPixel(): number {
    return (TABLE[this.#index] as Entry)[2];
  }

  get isRgb(): boolean {
    return this.#index < PLANAR;
  }

  /** The format in memory. */
  get written(): PixelFormat {
    if (this.#chosenByIndex || !this.isRgb) return (TABLE[this.#index] as Entry)[0];
    if (this.#index === RGB16) return this.#swapping ? 'rgb555be' : 'rgb555le';
    return this.#swapping ? 'gb0r' : 'bgr0';
  }

  reset(): void {
    this.#index = RGB16;
    this.#chosenByIndex = this.#swapping = false;
  }

  chooseByBits(oformat: number): void {
    if (!this.#chosenByIndex) this.#index = indexOfBits(oformat);
  }

  captured(): void {
    if (!this.isRgb) this.#swapping = this.#index === PACKED;
  }

  serve(requests: Dispatch): void {
    requests.on(BSD.METEORGACTPIXFMT, () => this.#index);
    requests.on(BSD.METEORSACTPIXFMT, (index) => {
      if (!TABLE[index]) return 'EINVAL';
      this.#index = index;
      this.#chosenByIndex = true;
      return undefined;
    });
    requests.on(BSD.METEORGSUPPIXFMT, ({ index }) => {
      if (!TABLE[index]) return 'EINVAL';
      const [, type, Bpp, masks, swap_bytes, swap_shorts] = TABLE[index];
      return { type, Bpp, masks, swap_bytes, swap_shorts };
    });
  }
}
