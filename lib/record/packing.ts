/** How frames become the pictures of each kind of file. */
import { CaptureError } from '../base/errors.js';
import { Fitter } from '../pipeline/fitter.js';
import { encodeImage } from '../pipeline/image.js';
import type { Recycler } from '../pipeline/recycler.js';
import { andThen, type FrameProcessor, stepsOf } from '../pipeline/steps.js';
import { wholePlanes } from '../pixel/checks.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { fieldsInTime, isWoven } from '../pixel/field-order.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat, isByteStream, type PixelFormat } from '../pixel/formats.js';
import type { Frame, Plane } from '../pixel/frame.js';
import { isFrameHeader, segmentsOf } from '../pixel/jpeg-segments.js';
import { contiguousPlanes, layoutBytes } from '../pixel/layout.js';
import { jpegsOf } from '../pixel/mjpeg.js';
import { expectPicture } from '../pixel/named.js';
import { type ConvertFormat, nearestTarget } from '../pixel/plan.js';
import { type FrameShape, rawBytes } from '../pixel/rows.js';
import { isLive } from './destination.js';
import { wantsAllChroma } from './ffmpeg/arguments.js';
import { parameterKeeper } from './matroska/h264.js';
import type { RecordOptions } from './options.js';
import type { Picture } from './picture.js';
import { misfit, unthinnable } from './refusals.js';
import { isImage, type Target } from './target.js';

type Packed = FrameShape & { readonly bytes: Buffer };
/** It reads the frame before its first `await`. */
type Pack<Result = Packed> = (frame: Frame) => Result | Promise<Result>;

/** `convert` would halve their chroma or their depth, and FFmpeg reads them as they are. */
const RICH_FORMATS = ['yuv444p', 'nv24', 'nv42', 'p010le', 'gray10le', 'gray12le'];

/** Whether a format is a stream with its own times and sound, as an encoder card gives. */
export const isMultiplex = (format: PixelFormat): boolean => format === 'fourcc:MPEG';

/** Whether a file has a fixed rate, which repeats keep up. */
export const isPaced = ({ kind, options }: Target, format: PixelFormat): boolean =>
  (kind === 'y4m' || kind === 'container') && !options.interval && !isByteStream(format);

/** Whether frames reach FFmpeg as they came. Live video does so with any compressed stream, even without `copy`. */
const passes = (target: Target, format: PixelFormat): boolean =>
  Boolean(target.options.copy || target.broadcast) ||
  (isLive(target) && isByteStream(format) && stepsOf(target.options).isIdle);

/** The options for a run of ffmpeg on this format. */
export const optionsFor = (target: Target, format: PixelFormat | undefined): RecordOptions =>
  format === 'h264' && !target.options.ffmpeg && passes(target, format)
    ? { ...target.options, copy: true }
    : target.options;

export function expectCopyable(target: Target, format: PixelFormat, path: string): void {
  const { kind, type, server } = target;
  const { step = 1, fps, interval, segment } = target.options;
  if (!passes(target, format)) return;
  if (isByteStream(format) && fps && isLive(target)) throw unthinnable(format);
  if (
    isByteStream(format) &&
    (step > 1 || fps || interval || (segment && isMultiplex(format) && !target.broadcast))
  )
    throw misfit(
      `The pieces of ${format} depend on one another, so \`step\`, \`interval\` and \`segment\` cannot part them.`,
    );
  if (format === 'mjpeg' && server)
    throw misfit(`${server.protocol} cannot carry MJPEG. Leave out \`copy\`.`);
  // FFmpeg would store it as data that no player takes for video.
  if (format === 'mjpeg' && /^(ts|m2ts|mts|m3u8|mpg|mpeg|vob)$/.test(type))
    throw misfit(`A .${type} file cannot hold MJPEG. Name a .mkv, .mov or .avi file, or leave out \`copy\`.`);
  if (kind !== 'container' || format === 'mjpeg' || isByteStream(format)) return;
  const message = `${path} gives ${format}, and only MJPEG, H.264 and MPEG can be copied.`;
  throw new CaptureError('ERR_UNSUPPORTED', message, { path, cure: 'choose-format' });
}

const asItIs = (frame: Frame): Packed => ({ ...frame, bytes: rawBytes(frame) });

/** A file must declare the size that its JPEGs have, whatever the mode says. FFmpeg weaves two that are fields. */
function copyJpegs(frame: Frame, recycler: Recycler): Packed {
  const [{ data, width, height }, second] = jpegsOf(frame, recycler.take);
  if (!second) return { ...frame, width, height, bytes: data };
  const field = `${fieldsInTime(frame.field)[0]}-first` as const;
  return { ...frame, width, height: 2 * height, field, bytes: Buffer.concat([data, second.data]) };
}

function copying(recycler: Recycler): Pack {
  const withParameters = parameterKeeper();
  return (frame) => {
    if (frame.format === 'mjpeg') return copyJpegs(frame, recycler);
    return frame.format === 'h264' ? { ...frame, bytes: withParameters(rawBytes(frame)) } : asItIs(frame);
  };
}

/** Encoders of 4:2:0 take only whole pairs of columns, and pairs of rows in each field. */
function withEvenSides(picture: Frame): Frame {
  const rows = isWoven(picture.field) ? 4 : 2;
  const width = picture.width - (picture.width % 2) || 2;
  const height = picture.height - (picture.height % rows) || rows;
  if (width === picture.width && height === picture.height) return picture;
  const crop = {
    left: 0,
    top: 0,
    width: Math.min(width, picture.width),
    height: Math.min(height, picture.height),
  };
  return convert(picture, 'yuv420p', { crop, width, height });
}

function fullTarget(format: PixelFormat): ConvertFormat {
  const target = nearestTarget(format);
  if (describeFormat(target)?.model === 'rgb') return 'rgb24';
  return target === 'yuyv422' ? 'yuv422p' : target === 'nv12' ? 'yuv420p' : target;
}

/** The format that keeps all the chroma of a JPEG. Nothing converts to 4:4:4, and RGB holds as much. */
function losslessTargetOf(frame: Frame): ConvertFormat {
  const segments = segmentsOf((wholePlanes(frame)[0] as Plane).data, 0, true);
  const header = segments.findLast(({ marker }) => isFrameHeader(marker))?.bytes;
  // How many samples the luma and the first chroma have, across in the high four bits and down in the low.
  const [luma = 0, chroma = luma] = [header?.[11], header?.[14]];
  if (header?.[9] !== 3) return 'yuv422p';
  return luma >> 4 === chroma >> 4 ? 'rgb24' : (luma & 15) === (chroma & 15) ? 'yuv422p' : 'yuv420p';
}

function withAllChroma(given: Frame): Frame | Promise<Frame> {
  const frame = expectPicture(given);
  if (frame.format === 'mjpeg') {
    const target = losslessTargetOf(frame);
    return convertAsync(frame, target, target === 'rgb24' ? {} : { colorSpace: frame.colorSpace });
  }
  const picture = asPicture(frame);
  return RICH_FORMATS.includes(picture.format) ? picture : convert(picture, fullTarget(picture.format));
}

/** Not every FFmpeg has a code in Matroska for chroma in pairs, so the same samples go in three planes. */
function withChromaApart({ bytes, ...shape }: Packed): Packed {
  const { format, width, height } = shape;
  const planes = Buffer.allocUnsafeSlow(bytes.length);
  const [Samples, shift] = format === 'p010le' ? [Uint16Array, 6] : [Uint8Array, 0];
  const [from, to] = [new Samples(bytes.buffer as ArrayBuffer), new Samples(planes.buffer)];
  const [luma, swap] = [width * height, format === 'nv42' ? 1 : 0];
  const chroma = (from.length - luma) / 2;
  for (let at = 0; at < luma; at++) to[at] = (from[at] as number) >> shift;
  for (let at = 0; at < 2 * chroma; at++)
    to[luma + ((at & 1) ^ swap) * chroma + (at >> 1)] = (from[luma + at] as number) >> shift;
  return { ...shape, format: shift ? format : 'yuv444p', bytes: planes };
}

function planes(prepare: Pack<Frame>): Pack {
  const fitter = new Fitter();
  return (frame) =>
    andThen(prepare(frame), (prepared) => {
      const picture = fitter.fit(prepared);
      if (/^(nv24|nv42|p010le)$/.test(picture.format)) return withChromaApart(asItIs(picture));
      return RICH_FORMATS.includes(picture.format) ? asItIs(picture) : { ...picture, bytes: picture.data };
    });
}

function packOf({ kind, options }: Target, steps: FrameProcessor, recycler: Recycler): Pack {
  const stepped =
    <Result>(pack: Pack<Result>): Pack<Result> =>
    (frame) =>
      andThen(steps.apply(frame), pack);
  const { quality } = options;
  if (isImage(kind))
    return stepped(async (frame) => ({ ...frame, bytes: await encodeImage(frame, kind, { quality }) }));
  if (kind === 'raw') {
    const fitter = new Fitter();
    return stepped((frame) => asItIs(fitter.fit(frame)));
  }
  if (kind === 'mjpeg') {
    let size: { width: number; height: number } | undefined;
    return stepped<Packed>(async (frame) => {
      size ??= { width: frame.width, height: frame.height };
      if (options.copy && frame.format === 'mjpeg') return { ...frame, bytes: jpegsOf(frame)[0].data };
      const fits = frame.width === size.width && frame.height === size.height;
      const bytes = await encodeImage(frame, 'jpeg', { quality, ...(!fits && { ...size, fit: 'contain' }) });
      return { ...frame, ...(!fits && size), format: 'mjpeg', bytes };
    });
  }
  const as420: Pack<Frame> = (frame) => {
    // With steps the size is not known yet, and the program may keep what its label's function is shown.
    const isPlain = steps.isIdle && frame.format !== 'mjpeg';
    const bytes = layoutBytes(contiguousPlanes('yuv420p', frame.width, frame.height));
    return steps.apply(frame, { format: 'yuv420p', into: isPlain ? recycler.take(bytes) : undefined });
  };
  if (kind === 'y4m') return planes(as420);
  return planes(
    wantsAllChroma(options) ? stepped(withAllChroma) : (frame) => andThen(as420(frame), withEvenSides),
  );
}

/** Pictures keep the shape of the first, wherever they can be converted to it. */
export function packerFor(
  target: Target,
  steps: FrameProcessor,
  recycler: Recycler,
  name: string,
): Pack<Picture> {
  const [encode, copy] = [packOf(target, steps, recycler), copying(recycler)];
  let checked: PixelFormat | undefined;
  let pack = encode;
  return (frame) => {
    const { format: source, width, height } = frame;
    if (source !== checked) {
      expectCopyable(target, source, name);
      pack = target.kind === 'container' && passes(target, source) ? copy : encode;
    }
    checked = source;
    return andThen(pack(frame), (packed) =>
      Object.assign(packed, { source, sourceSize: `${width}x${height}` }),
    );
  };
}
