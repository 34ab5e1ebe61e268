/** The user's own pictures, as the bytes that a card sends in its present mode. */
import { isUint8Array } from 'node:util/types';
import { badValue, wrongType } from '../../base/expect.js';
import { convert } from '../../pixel/convert.js';
import { asPicture } from '../../pixel/fields.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import { aliasOf } from '../../pixel/fourcc.js';
import { Frame } from '../../pixel/frame.js';
import { END_OF_IMAGE, FILL, START_OF_IMAGE, segmentsOf } from '../../pixel/jpeg-segments.js';
import { type FrameLayout, layoutBytes } from '../../pixel/layout.js';
import { isWholeJpeg, jpegLength, jpegsOf, sizeOf, startsAsJpeg } from '../../pixel/mjpeg.js';
import { expectPicture } from '../../pixel/named.js';
import { canDraw, encodePicture } from './encode.js';
import { decodeNow, encodeNow } from './sharp-now.js';

/** The frame that a card wants from a `pictures` function. */
export interface PictureRequest {
  readonly number: number;
  readonly width: number;
  readonly height: number;
  readonly format: PixelFormat;
}

/** A Frame, the bytes of a JPEG or a PNG, or bytes that are in the card's present format already. */
export type MockPicture = Frame | Uint8Array;

/** What a card shows in place of its test card. */
export interface OwnPictures {
  /** Throws if the first picture of a list cannot be sent in this mode. */
  check(layout: FrameLayout): void;
  /** It never throws, since the card's clock calls it. A failure gives a warning, once, and an empty frame. */
  bytesOf(layout: FrameLayout, number: number): Uint8Array;
}

/** Cameras round a JPEG's sides up to whole blocks. */
const BLOCK = 16;

const isPng = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 4) === '\x89PNG';

function expectMockPicture(name: string, picture: unknown): MockPicture {
  if (picture instanceof Frame || isUint8Array(picture)) return picture;
  throw wrongType(name, 'a Buffer or a Frame', picture);
}

/** Whether the bytes may be what is left of a JPEG that has lost its start, padded or not. */
function isJpegTail(bytes: Buffer): boolean {
  const last = bytes.findLastIndex((byte) => byte !== 0);
  return bytes.length === 0 || (bytes[last - 1] === FILL && bytes[last] === END_OF_IMAGE);
}

const isSideOf = (own: number, side: number): boolean =>
  [1, BLOCK / 2, BLOCK].some((step) => own === Math.ceil(side / step) * step);

/** A whole JPEG of a size that is merely near is somebody's photograph, and must be fitted. */
function isJpegInMode(bytes: Buffer, width: number, height: number): boolean {
  const own = sizeOf(segmentsOf(bytes, 0, true));
  if (own.width === 0) return true;
  if (Math.abs(own.width - width) >= BLOCK || own.height >= height + BLOCK) return false;
  if (isSideOf(own.width, width) && isSideOf(own.height, height)) return true;
  if (!isWholeJpeg(bytes)) return true;
  const isField = isSideOf(own.width, width) && isSideOf(own.height, Math.ceil(height / 2));
  return isField && bytes.includes(Buffer.of(FILL, START_OF_IMAGE), jpegLength(bytes) || bytes.length);
}

/** Whether a camera in this mode might send the bytes, if only by a fault, as with a JPEG that is cut short. */
function isInMode(bytes: Buffer, { format, width, height, planes }: FrameLayout): boolean {
  if (describeFormat(format)?.planes.length) return bytes.length === layoutBytes(planes);
  if (format !== 'mjpeg') return !isPng(bytes) && !(startsAsJpeg(bytes) && aliasOf(format));
  return startsAsJpeg(bytes) ? isJpegInMode(bytes, width, height) : isJpegTail(bytes);
}

function decode(name: string, file: Uint8Array): Frame {
  try {
    return decodeNow(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code) throw error;
    throw badValue(name, 'a whole JPEG or PNG', file, `${(error as Error).message}.`);
  }
}

function fitFrame(name: string, frame: Frame, layout: FrameLayout): Uint8Array {
  const { width, height } = layout;
  const format = aliasOf(layout.format) ?? layout.format;
  const isAsWanted = frame.format === format && frame.width === width && frame.height === height;
  if (isAsWanted && !describeFormat(format)?.planes.length) return frame.data;
  if (!isAsWanted && format !== 'mjpeg' && !canDraw(format))
    throw badValue(name, `in ${width}x${height} ${format}, which the mock cannot make`, frame.format);
  const picture = frame.format === 'mjpeg' ? decode(name, jpegsOf(frame)[0].data) : asPicture(frame);
  if (format === 'mjpeg') return encodeNow(convert(picture, 'rgb24', { width, height, fit: 'contain' }));
  return encodePicture(picture, { ...layout, format });
}

function fit(name: string, picture: MockPicture, layout: FrameLayout): Uint8Array {
  if (picture instanceof Frame) return fitFrame(name, expectPicture(picture), layout);
  const bytes = Buffer.from(picture.buffer, picture.byteOffset, picture.length);
  if (isInMode(bytes, layout)) return picture;
  if (isPng(bytes) || startsAsJpeg(bytes)) return fitFrame(name, decode(name, bytes), layout);
  if (layout.format === 'mjpeg')
    throw badValue(
      name,
      `a JPEG, a PNG or a Frame, for ${layout.width}x${layout.height} mjpeg`,
      picture,
      'For raw pixels, give a Frame from createFrame().',
    );
  throw badValue(
    `the length of ${name}`,
    `${layoutBytes(layout.planes)} bytes, for ${layout.width}x${layout.height} ${layout.format}`,
    bytes.length,
    'For another size or format, give a Frame from createFrame(), a JPEG or a PNG.',
  );
}

/** Each picture is fitted once for each change of mode. */
function fromList(given: readonly MockPicture[]): OwnPictures['bytesOf'] {
  // A borrowed frame would not last.
  const list = Array.from(given, (picture, index) =>
    picture instanceof Frame ? picture.clone() : expectMockPicture(`pictures[${index}]`, picture),
  );
  let [mode, fitted] = ['', [] as Uint8Array[]];
  return (layout, number) => {
    const [index, now] = [number % list.length, JSON.stringify(layout)];
    if (now !== mode) [mode, fitted] = [now, []];
    fitted[index] ??= fit(`pictures[${index}]`, list[index] as MockPicture, layout);
    return fitted[index];
  };
}

export function ownPictures(
  given: readonly MockPicture[] | ((request: PictureRequest) => MockPicture),
): OwnPictures {
  const name = 'the result of pictures';
  const bytesOf: OwnPictures['bytesOf'] =
    typeof given === 'function'
      ? (layout, number) => {
          const { width, height, format } = layout;
          return fit(name, expectMockPicture(name, given({ number, width, height, format })), layout);
        }
      : fromList(given);
  let hasWarned = false;
  return {
    check(layout) {
      if (typeof given !== 'function') bytesOf(layout, 0);
    },
    bytesOf(layout, number) {
      try {
        return bytesOf(layout, number);
      } catch (error) {
        if (!hasWarned) process.emitWarning(error instanceof Error ? error : String(error));
        hasWarned = true;
        return new Uint8Array();
      }
    },
  };
}
