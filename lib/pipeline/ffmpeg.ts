import { CaptureError } from '../base/errors.js';
import { expectNumber, expectOptions, expectString } from '../base/expect.js';
import { expectFrame } from '../pixel/checks.js';
import { isSequential } from '../pixel/field-order.js';
import type { Frame } from '../pixel/frame.js';
import { toRatio } from './ratio.js';

/** The options of {@link ffmpegInputArgs}. */
export interface FfmpegInputOptions {
  /** Frames a second, as `getFps()` gives them. Without it, FFmpeg assumes 25. */
  readonly fps?: number;
  /** Where FFmpeg reads; by default its standard input. */
  readonly input?: string;
}

const UNKNOWN_TO_FFMPEG =
  /^(vyuy422|yvu420p|gb0r|r0bg|sn9c10x|yuv24|vuy[ax]|ayuv|fourcc:.*|bayer_....1[02]le|.*_(signed|fields|mipi))$/;
export const FFMPEG_MATRICES = {
  bt601: 'smpte170m',
  bt709: 'bt709',
  bt2020: 'bt2020nc',
  smpte240m: 'smpte240m',
};

/**
 * The arguments, up to and including `-i`, with which FFmpeg reads frames like this one with no padding, as
 * `createReadStream({ format: 'raw' })` and `convert()` give them. A released frame will do.
 */
export function ffmpegInputArgs(frame: Frame, options?: FfmpegInputOptions): string[] {
  const { format, width, height, colorSpace, field } = expectFrame(frame);
  const { fps, input = 'pipe:0' } = expectOptions('options', options, ['fps', 'input']);
  const rate =
    fps === undefined ? [] : ['-framerate', toRatio(expectNumber('fps', fps, 0.001, 10_000)).join('/')];
  const end = [...rate, '-i', expectString('input', input)];
  if (format === 'mjpeg' || format === 'h264') return ['-f', format, ...end];
  if (UNKNOWN_TO_FFMPEG.test(format) || isSequential(field)) {
    const what = isSequential(field) ? 'fields stored one after the other' : format;
    throw new CaptureError(
      'ERR_UNSUPPORTED',
      `FFmpeg cannot read ${what}. Use createReadStream({ format: 'y4m' }) instead.`,
    );
  }
  return [
    ...[
      '-f',
      'rawvideo',
      '-pixel_format',
      format === 'z16' ? 'gray16le' : format,
      '-video_size',
      `${width}x${height}`,
    ],
    ...['-color_range', colorSpace.range === 'full' ? 'pc' : 'tv'],
    // An encoder would copy the matrix `rgb` onto the YUV that FFmpeg makes for it.
    ...(colorSpace.matrix === 'rgb' ? [] : ['-colorspace', FFMPEG_MATRICES[colorSpace.matrix]]),
    ...(field === 'top-first' ? ['-field_order', 'tt'] : []),
    ...(field === 'bottom-first' ? ['-field_order', 'bb'] : []),
    ...end,
  ];
}
