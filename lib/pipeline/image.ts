import { expectInteger, expectOneOf, expectOptions } from '../base/expect.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { breaksJfif, JFIF_COLORS } from '../pixel/decode-mjpeg.js';
import { asPicture } from '../pixel/fields.js';
import { isDeepGray } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { jpegsOf } from '../pixel/mjpeg.js';
import { expectPicture } from '../pixel/named.js';
import { fromNative, nativeCall, nativePixel, readablePlanes } from '../pixel/native.js';
import { planConversion } from '../pixel/plan.js';
import { packedBytes } from '../pixel/rows.js';
import { loadSharp } from '../pixel/sharp.js';
import { hasTurbo } from '../pixel/turbo.js';
import { toSharpInput } from './adapters.js';
import { andThen, type ProcessingOptions, STEP_KEYS, stepsOf } from './steps.js';

const TYPES = ['png', 'jpeg', 'ppm', 'pgm'] as const;
const DEFAULT_QUALITY = 90;

/** A file format that {@link encodeImage} writes. */
export type ImageType = (typeof TYPES)[number];

/** The options of {@link encodeImage}. */
export interface ImageOptions extends ProcessingOptions {
  /** JPEG quality from 1 to 100; 90 by default. An MJPEG frame is re-encoded only for a step, or for colours that are not JPEG's own. */
  readonly quality?: number;
}

/** Checks a JPEG quality, and supplies the default. */
export function expectQuality(quality: unknown = DEFAULT_QUALITY): number {
  return expectInteger('quality', quality, 1, 100);
}

/**
 * A frame as the bytes of an image file. The frame is read before this returns, so it may be released at once.
 * PNG and PGM keep all the levels of deep grey, in 16 bits. PNG needs sharp, and JPEG that or libjpeg-turbo.
 *
 * @example
 * ```ts
 * await writeFile('still.jpg', await encodeImage(await camera.read(), 'jpeg'));
 * ```
 */
export async function encodeImage(frame: Frame, type: ImageType, options?: ImageOptions): Promise<Buffer> {
  const picture = expectPicture(frame);
  expectOneOf('type', type, TYPES);
  const given = expectOptions('options', options, ['quality', ...STEP_KEYS]);
  const quality = expectQuality(given.quality);
  const steps = stepsOf(given);
  const write = (result: Frame): Promise<Buffer> => encode(result, type, quality);
  return type === 'jpeg' ? steps.applyForJpeg(picture, write) : andThen(steps.apply(picture), write);
}

async function encode(picture: Frame, type: ImageType, quality: number): Promise<Buffer> {
  if (picture.format === 'mjpeg') {
    if (type !== 'jpeg') return encode(await convertAsync(picture, 'rgb24'), type, quality);
    if (!breaksJfif(picture)) return jpegsOf(picture)[0].data;
    return encode(await convertAsync(picture, 'yuv420p', { colorSpace: JFIF_COLORS }), type, quality);
  }
  if (type === 'ppm' || type === 'pgm') return toNetpbm(asPicture(picture), type);
  return type === 'jpeg' && hasTurbo()
    ? encodeWithTurbo(asPicture(picture), quality)
    : encodeWithSharp(picture, type, quality);
}

function toNetpbm(frame: Frame, type: 'ppm' | 'pgm'): Buffer {
  const isDeep = type === 'pgm' && isDeepGray(frame.format);
  const header = `${type === 'ppm' ? 'P6' : 'P5'}\n${frame.width} ${frame.height}\n${isDeep ? 65535 : 255}\n`;
  const file = packedBytes(convert(frame, type === 'ppm' ? 'rgb24' : isDeep ? 'gray16le' : 'gray'), header);
  if (isDeep) file.subarray(header.length).swap16();
  return file;
}

async function encodeWithTurbo(frame: Frame, quality: number): Promise<Buffer> {
  const job = { ...planConversion(frame, 'rgba', undefined), quality };
  const call = nativeCall(frame, readablePlanes(frame), job, undefined);
  try {
    return await nativePixel().encodeJpeg(...call);
  } catch (error) {
    throw fromNative(error);
  }
}

async function encodeWithSharp(frame: Frame, type: 'png' | 'jpeg', quality: number): Promise<Buffer> {
  const isDeep = type === 'png' && isDeepGray(frame.format);
  const { data, raw } = toSharpInput(frame);
  const pixels = isDeep ? new Uint16Array(convert(asPicture(frame), 'gray16le').data.buffer) : data;
  const sharp = await loadSharp(`Writing ${type.toUpperCase()}`);
  const space = isDeep ? 'grey16' : raw?.channels === 1 ? 'b-w' : 'srgb';
  const image = sharp(pixels, { raw, limitInputPixels: false }).toColourspace(space);
  return (type === 'png' ? image.png() : image.jpeg({ quality })).toBuffer();
}
