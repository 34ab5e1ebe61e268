import { expectInteger, expectOneOf, expectOptions } from '../base/expect.js';
import { expectFrame } from '../pixel/checks.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { asPicture } from '../pixel/fields.js';
import type { Frame } from '../pixel/frame.js';
import { jpegsOf } from '../pixel/mjpeg.js';
import { packedBytes } from '../pixel/rows.js';
import { loadSharp } from '../pixel/sharp.js';
import { toSharpInput } from './adapters.js';

const TYPES = ['png', 'jpeg', 'ppm', 'pgm'] as const;
const DEFAULT_QUALITY = 90;

/** A file format that {@link encodeImage} writes. */
export type ImageType = (typeof TYPES)[number];

/** The options of {@link encodeImage}. */
export interface ImageOptions {
  /** JPEG quality from 1 to 100; 90 by default. It has no effect on MJPEG frames, which are not re-encoded. */
  readonly quality?: number;
}

/** Checks a JPEG quality, and supplies the default. */
export function expectQuality(quality: unknown = DEFAULT_QUALITY): number {
  return expectInteger('quality', quality, 1, 100);
}

/**
 * A frame as the bytes of an image file. The frame is read before this returns, so it may be released at
 * once. PNG and JPEG need sharp, except that an MJPEG frame leaves as a JPEG without it.
 */
export async function encodeImage(frame: Frame, type: ImageType, options?: ImageOptions): Promise<Buffer> {
  expectFrame(frame);
  expectOneOf('type', type, TYPES);
  const quality = expectQuality(expectOptions('options', options, ['quality']).quality);
  if (frame.format === 'mjpeg') {
    return type === 'jpeg' ? jpegsOf(frame)[0].data : encodeImage(await convertAsync(frame, 'rgb24'), type);
  }
  if (type === 'ppm' || type === 'pgm') {
    const header = `${type === 'ppm' ? 'P6' : 'P5'}\n${frame.width} ${frame.height}\n255\n`;
    return packedBytes(convert(asPicture(frame), type === 'ppm' ? 'rgb24' : 'gray'), header);
  }
  const { data, raw } = toSharpInput(frame);
  const sharp = await loadSharp(`Writing ${type.toUpperCase()}`);
  const image = sharp(data, { raw, limitInputPixels: false }).toColourspace(
    raw?.channels === 1 ? 'b-w' : 'srgb',
  );
  return (type === 'png' ? image.png() : image.jpeg({ quality })).toBuffer();
}
