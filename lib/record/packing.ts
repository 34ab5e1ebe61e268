/** How frames become the bytes of each kind of file, or of FFmpeg's input. */
import { CaptureError } from '../base/errors.js';
import { FFMPEG_MATRICES, ffmpegInputArgs } from '../pipeline/ffmpeg.js';
import { encodeImage } from '../pipeline/image.js';
import { rateOf, Y4M_FRAME, type Y4mTiming, y4mHeader } from '../pipeline/y4m.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { isWoven } from '../pixel/field-order.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat, isByteStream, type PixelFormat } from '../pixel/formats.js';
import { Frame, ownedMemory } from '../pixel/frame.js';
import { packedLayout } from '../pixel/layout.js';
import { expectPicture } from '../pixel/named.js';
import { type ConvertFormat, nearestTarget } from '../pixel/plan.js';
import { type FrameShape, rawBytes } from '../pixel/rows.js';
import { type VideoArguments, wantsAllChroma } from './ffmpeg-arguments.js';
import { isImage, type Target } from './target.js';

/** A frame that is ready to be written. */
export interface Picture extends FrameShape {
  readonly bytes: Buffer;
  /** The format that it was made from. */
  readonly source: PixelFormat;
}

/** How the pictures of one file are laid out. */
export interface Layout {
  readonly header?: Buffer;
  /** What goes before a picture, whose time is in microseconds from the start of the file. */
  before?(picture: Picture, time: number): Buffer;
  /** For FFmpeg. */
  readonly video?: VideoArguments;
}

export interface Packing {
  /** Whether frames are repeated or dropped to keep a fixed rate. */
  readonly isPaced: boolean;
  /** It reads the frame before its first `await`. */
  pack(frame: Frame): Picture | Promise<Picture>;
  layoutFor(first: Picture, timing: Y4mTiming): Layout;
  /** Whether a file can begin with this picture. By default any will do. */
  opens?(picture: Picture): boolean;
}

/** `convert` would halve their chroma or their depth, and FFmpeg reads them as they are. */
const RICH_FORMATS = ['yuv444p', 'nv24', 'nv42', 'p010le', 'gray10le', 'gray12le'];
const IVF_CLOCK = 90_000;
/** The start of H.264's sequence parameters, which come with each key frame. */
const H264_KEYS = [0x27, 0x47, 0x67].map((type) => Buffer.of(0, 0, 1, type));

const pictureOf = (frame: Frame, bytes: Buffer, source = frame.format): Picture => ({
  ...frame,
  bytes,
  source,
});

const unpaced = (pack: Packing['pack']): Packing => ({ isPaced: false, pack, layoutFor: () => ({}) });

/** Planes in 4:2:0, or as the device gives them. They keep their first size, whatever a source that reconnects sends. */
function planes(keepsChroma: boolean): Packing {
  let first: Picture | undefined;
  const keep = (picture: Frame, source: PixelFormat): Picture => {
    const packed = pictureOf(picture, picture.data, source);
    first ??= { ...packed, bytes: Buffer.alloc(0) };
    return packed;
  };
  return {
    isPaced: true,
    pack(given) {
      const frame = expectPicture(given);
      const { format } = frame;
      const size = first && ({ width: first.width, height: first.height, fit: 'contain' } as const);
      if (format === 'mjpeg') {
        const later = keepsChroma
          ? convertAsync(frame, 'yuv422p', { ...size, colorSpace: { range: 'full' } })
          : convertAsync(frame, 'yuv420p', size);
        return later.then((picture) => keep(picture, format));
      }
      if (keepsChroma && RICH_FORMATS.includes(format)) return pictureOf(frame, rawBytes(frame));
      return keep(convert(asPicture(frame), keepsChroma ? fullTarget(format) : 'yuv420p', size), format);
    },
    layoutFor: (picture, timing) =>
      (/^(yuv42[02]p|gray)$/.test(picture.format) ? asY4m : asRawVideo)(picture, timing),
  };
}

function fullTarget(format: PixelFormat): ConvertFormat {
  const target = nearestTarget(format);
  return describeFormat(target)?.model === 'rgb'
    ? 'rgb24'
    : target === 'yuyv422'
      ? 'yuv422p'
      : target === 'nv12'
        ? 'yuv420p'
        : target;
}

/** Encoders take a picture for progressive unless they are told otherwise. */
function interlacing({ field }: Picture): string[] {
  return isWoven(field)
    ? ['-flags:v', '+ildct+ilme', '-field_order', field === 'top-first' ? 'tt' : 'bb']
    : [];
}

function asY4m(picture: Picture, timing: Y4mTiming): Layout {
  const { matrix } = picture.colorSpace;
  const marker = Buffer.from(Y4M_FRAME);
  // Y4M has no tag for the matrix.
  const input = [
    '-f',
    'yuv4mpegpipe',
    '-colorspace',
    FFMPEG_MATRICES[matrix === 'rgb' ? 'bt601' : matrix],
    '-i',
    'pipe:0',
  ];
  return {
    header: Buffer.from(y4mHeader(picture, picture.source, timing)),
    before: () => marker,
    video: { input, output: interlacing(picture) },
  };
}

const aspectOf = ({ width, height }: Picture, { pixelAspect }: Y4mTiming): string[] =>
  pixelAspect === 1 ? [] : ['-aspect', String((pixelAspect * width) / height)];

function asRawVideo(picture: Picture, timing: Y4mTiming): Layout {
  const { format, width, height, colorSpace } = picture;
  const like = new Frame({ ...packedLayout(format, width, height), colorSpace }, picture, ownedMemory());
  const input = ffmpegInputArgs(like, { fps: timing.fps / timing.step });
  return { video: { input, output: [...interlacing(picture), ...aspectOf(picture, timing)] } };
}

/** IVF is the least that tells FFmpeg where each coded frame ends, and when it was taken. */
function asIvf(
  codec: string,
  picture: Picture,
  timing: Y4mTiming,
  [ticks, seconds]: [number, number],
): Layout {
  const header = Buffer.alloc(32);
  header.write(`DKIF\0\0\x20\0${codec}`, 'latin1');
  header.writeUInt16LE(picture.width, 12);
  header.writeUInt16LE(picture.height, 14);
  header.writeUInt32LE(ticks, 16);
  header.writeUInt32LE(seconds, 20);
  let last = -1;
  const before = ({ bytes }: Picture, time: number): Buffer => {
    const head = Buffer.alloc(12);
    last = Math.max(last + 1, Math.round((time * ticks) / seconds / 1e6));
    head.writeUInt32LE(bytes.length);
    head.writeBigUInt64LE(BigInt(last), 4);
    return head;
  };
  const input = ['-f', 'ivf', '-analyzeduration', '1', '-fpsprobesize', '0', '-i', 'pipe:0'];
  return { header, before, video: { input, output: aspectOf(picture, timing) } };
}

/** Whether a format is a stream with its own times and sound, as an encoder card gives. */
export const isMultiplex = (format: PixelFormat): boolean => format === 'fourcc:MPEG';

function copying(format: PixelFormat, path: string): Packing {
  const asItIs = (frame: Frame): Picture => pictureOf(frame, rawBytes(frame));
  if (format === 'mjpeg') {
    const pack = async (frame: Frame): Promise<Picture> => pictureOf(frame, await encodeImage(frame, 'jpeg'));
    return {
      isPaced: true,
      pack,
      layoutFor: (first, timing) => asIvf('MJPG', first, timing, rateOf(timing)),
    };
  }
  if (format === 'h264') {
    return {
      ...unpaced(asItIs),
      layoutFor: (first, timing) => asIvf('H264', first, timing, [IVF_CLOCK, 1]),
      opens: ({ bytes }) => H264_KEYS.some((key) => bytes.includes(key)),
    };
  }
  const video = { input: ['-fflags', '+genpts', '-i', 'pipe:0'], output: ['-c:a', 'copy'] };
  if (isByteStream(format)) return { ...unpaced(asItIs), layoutFor: () => ({ video }) };
  const message = `${path} gives ${format}, and only MJPEG, H.264 and MPEG can be copied.`;
  throw new CaptureError('ERR_UNSUPPORTED', message, { path, cure: 'choose-format' });
}

export function packingFor({ kind, options }: Target, format: PixelFormat, path: string): Packing {
  const { quality } = options;
  if (kind === 'raw') return unpaced((frame) => pictureOf(frame, rawBytes(frame)));
  if (kind === 'mjpeg' || isImage(kind))
    return unpaced(async (frame) =>
      pictureOf(frame, await encodeImage(frame, kind === 'mjpeg' ? 'jpeg' : kind, { quality })),
    );
  return options.copy ? copying(format, path) : planes(kind === 'ffmpeg' && wantsAllChroma(options));
}
