import { sameColorSpace } from '../pixel/color-space.js';
import { convert } from '../pixel/convert.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { CONVERT_TARGETS } from '../pixel/plan.js';
import type { FrameShape } from '../pixel/rows.js';

/** Keeps a run of uncompressed pictures in the size, format and colours of its first, for a file that has only one. */
export class Fitter {
  #first: FrameShape | undefined;

  /** The picture itself where it fits, or where it cannot be converted to the first one's format. */
  fit(picture: Frame): Frame {
    this.#first ??= { ...picture };
    const { width, height, format, colorSpace } = this.#first;
    const target = CONVERT_TARGETS.find((each) => each === format);
    const isYuv = describeFormat(format)?.model === 'yuv';
    const fits =
      picture.width === width &&
      picture.height === height &&
      picture.format === format &&
      (!isYuv || sameColorSpace(picture.colorSpace, colorSpace));
    if (fits || !target || !describeFormat(picture.format)) return picture;
    return convert(asPicture(picture), target, {
      width,
      height,
      fit: 'contain',
      ...(isYuv && { colorSpace }),
    });
  }
}
