/** What the ffmpeg that writes a file is told. Its picture comes on standard input, and its sound on descriptor 3. */
import { extname, resolve } from 'node:path';
import type { RecordOptions } from './options.js';
import { misfit } from './refusals.js';
import { PCM_FORMAT } from './sound/pcm.js';

type Tuning = readonly (readonly [RegExp, string])[];

/** FFmpeg's defaults are too slow for live video in some containers, and too coarse in others. */
const ENCODING: Tuning = [
  [/^\.(mp4|m4v|mov|mkv)$/, '-preset veryfast'],
  [/^\.webm$/, '-deadline realtime -cpu-used 8 -crf 30 -b:v 0'],
  [/^\.(avi|mpg|mpeg|ts)$/, '-q:v 3'],
];
/** These write as they go, so that a file that is cut short still plays. A plain MP4 has its index last. */
const MUXING: Tuning = [
  [/^\.(mp4|m4v|mov)$/, '-movflags +frag_keyframe+delay_moov+default_base_moof -frag_duration 1000000'],
  [/^\.(mkv|webm)$/, '-cluster_time_limit 1000'],
];
/** Every frame stands alone and has checksums, as archives want. */
const LOSSLESS = '-c:v ffv1 -level 3 -g 1 -slicecrc 1 -c:a flac'.split(' ');
/** Options that make use of more than 4:2:0. Any other encoder would too, and then few players could show the file. */
const WANTS_ALL_CHROMA =
  /\b(ffv1|huffyuv|ffvhuff|utvideo|magicyuv|rawvideo|v210|prores\w*|dnxhd|png|qtrle|libx264rgb|lossless|pix_fmt|(qp|crf) 0)\b|format=/;

/** The protocol keeps a name with a dash or a colon from being taken for an option or an address. */
export const urlOf = (file: string): string => `file:${resolve(file)}`;

const tuningFor = (file: string, table: Tuning): string[] =>
  table.find(([pattern]) => pattern.test(extname(file).toLowerCase()))?.[1].split(' ') ?? [];

export const wantsAllChroma = ({ lossless, ffmpeg = [] }: RecordOptions): boolean =>
  lossless || WANTS_ALL_CHROMA.test(ffmpeg.join(' '));

/** Our options for the container would be taken for those of a further input, and FFmpeg would blame them. */
export function checkUserArguments(file: string, given: readonly string[] = []): void {
  if (given.includes('-i') && tuningFor(file, MUXING).length > 0)
    throw misfit(
      '`ffmpeg` takes output options only, and -i adds an input. For sound, use `sound` or `soundDevice`.',
    );
}

/** How FFmpeg is to read the picture, and what it must be told of it again for its output. */
export interface VideoArguments {
  readonly input: readonly string[];
  readonly output: readonly string[];
}

export function argumentsFor(
  file: string,
  video: VideoArguments,
  hasSound: boolean,
  { force, ffmpeg, copy, lossless }: RecordOptions,
): string[] {
  const codec = copy ? ['-c:v', 'copy'] : lossless ? LOSSLESS : ffmpeg ? [] : tuningFor(file, ENCODING);
  return [
    ...['-v', 'error', '-nostdin', ...(copy ? [] : ['-xerror']), force ? '-y' : '-n'],
    ...video.input,
    ...(hasSound ? [...PCM_FORMAT, '-probesize', '32', '-analyzeduration', '1', '-i', 'pipe:3'] : []),
    ...tuningFor(file, MUXING),
    ...(ffmpeg?.includes('-i') ? [] : video.output),
    ...codec,
    ...(ffmpeg ?? []),
    urlOf(file),
  ];
}
