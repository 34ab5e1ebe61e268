/** What the ffmpeg that writes a file is told. All that it gets comes as one stream, on its standard input. */
import { isAbsolute } from 'node:path';
import { CaptureError, hasCode } from '../../base/errors.js';
import { FFMPEG_MATRICES } from '../../pipeline/ffmpeg.js';
import {
  type FfmpegAbilities,
  ffmpegAbilities,
  OLDEST_FFMPEG,
  variableRate,
} from '../../pipeline/ffmpeg-abilities.js';
import {
  bitRateArguments,
  ceilingArguments,
  chooseEncoder,
  type Encoder,
  encoderArguments,
  encodersFor,
  H264_ENCODERS,
  promptArguments,
} from '../../pipeline/ffmpeg-encoders.js';
import type { Broadcast } from '../../pipeline/source.js';
import { rateOf, type Timing } from '../../pipeline/timing.js';
import { isWoven } from '../../pixel/field-order.js';
import { isByteStream } from '../../pixel/formats.js';
import { type Destination, isLive, STREAM_MUXERS } from '../destination.js';
import type { RecordOptions } from '../options.js';
import type { Picture } from '../picture.js';
import { misfit } from '../refusals.js';
import { broadcastInputArguments, broadcastStreamArguments, USUAL_PIXELS } from './broadcast.js';
import { isOurPlaylist, playlistArguments } from './playlist.js';

/** These write as they go, so that a file that is cut short still plays. A plain MP4 has its index last. */
const MUXING: readonly (readonly [RegExp, string])[] = [
  [/^(mp4|m4v|mov)$/, '-movflags +frag_keyframe+delay_moov+default_base_moof -frag_duration 1000000'],
  [/^(mkv|webm)$/, '-cluster_time_limit 1000'],
];
/** A browser gets each picture as soon as the next is encoded, and the header before any. A trailer's index would grow for ever. */
const VIEW_MUXING = '-movflags +empty_moov+frag_every_frame+default_base_moof+skip_trailer';
/** Seconds between key frames, which is how long a late viewer may have to wait. */
const [KEY_INTERVAL, VIEW_KEY_INTERVAL] = [2, 1];
/** Every frame stands alone and has checksums, as archives want. */
const LOSSLESS = '-c:v ffv1 -level 3 -g 1 -slicecrc 1 -c:a flac';
/** Options that make use of more than 4:2:0. Any other encoder would too, and then few players could show the file. */
const WANTS_ALL_CHROMA =
  /\b(ffv1|huffyuv|ffvhuff|utvideo|magicyuv|rawvideo|v210|prores\w*|dnxhd|png|qtrle|libx264rgb|lossless|pix_fmt|(qp|crf) 0)\b|format=/;
const SETS_RATE = /^-(r|fpsmax|vsync|fps_mode|target)(:|$)/;
const FILTERS = /^-(vf|filter|filter_complex|lavfi)(:|$)/;
/** Options that take no value, so that a name after one is a further output. */
const SWITCHES = /^-(an|vn|sn|dn|shortest)$/;
const MAY_SET_RANGE = /pix_fmt|format=|range/;

const words = (line: string | false | undefined): string[] => (line ? line.split(' ') : []);

/** The protocol keeps a name with a dash or a colon from being taken for an option or an address. */
export const urlOf = (file: string): string => `file:${isAbsolute(file) ? '' : `${process.cwd()}/`}${file}`;

const muxingOf = (type: string): string | undefined => MUXING.find(([types]) => types.test(type))?.[1];

export const wantsAllChroma = ({ lossless, ffmpeg = [] }: RecordOptions): boolean =>
  lossless || WANTS_ALL_CHROMA.test(ffmpeg.join(' '));

/** Our options for the container would be taken for those of a further input, and FFmpeg would blame them. */
export function checkUserArguments(type: string, given: readonly string[] = []): void {
  if (given.includes('-i') && muxingOf(type))
    throw misfit(
      '`ffmpeg` takes output options only, and -i adds an input. For sound, use `sound` or `soundDevice`.',
    );
}

/** What is wanted of ffmpeg, as far as that is known before the first picture. */
interface Intent extends Destination {
  readonly options: RecordOptions;
}

const choicesFor = (intent: Intent): readonly Encoder[] =>
  isLive(intent) ? H264_ENCODERS : encodersFor(intent.type);

/** The user's ffmpeg, if it can write this file. */
export async function expectFfmpegFor(file: string, intent: Intent): Promise<FfmpegAbilities> {
  const { options } = intent;
  const lacks = (what: string, cause?: unknown): CaptureError =>
    new CaptureError('ERR_MISSING_DEPENDENCY', `Writing ${file} needs ${what}`, { path: file, cause });
  const abilities = await ffmpegAbilities().catch((error: unknown) => {
    if (!hasCode(error, 'ERR_MISSING_DEPENDENCY')) throw error;
    const hint = intent.delivery === 'file' ? ' A .y4m or .mjpeg file does not.' : '';
    throw lacks(`ffmpeg, which is not installed.${hint}`, error.cause);
  });
  const { name, release } = abilities;
  if (release < OLDEST_FFMPEG.release)
    throw lacks(`ffmpeg ${OLDEST_FFMPEG.name} or later, and this is ffmpeg ${name}.`);
  const wanted = options.copy || options.lossless || options.ffmpeg ? [] : choicesFor(intent);
  if (wanted.length > 0 && !chooseEncoder(wanted, abilities))
    throw lacks(`the encoder ${wanted.join(' or ')}, and ffmpeg ${name} was built without.`);
  return abilities;
}

/** What one run of ffmpeg is to make. */
export interface Job extends Intent {
  readonly file: string;
  readonly first: Picture;
  readonly timing: Timing;
  /** Whether the input is an encoder card's own multiplex, and not our Matroska. */
  readonly isMultiplex: boolean;
  readonly broadcast?: Broadcast;
  readonly hasSound: boolean;
}

/** What the stream says already, and FFmpeg would not pass on by itself. */
function pictureArguments(
  { type, delivery, first, timing, options }: Job,
  { release }: FfmpegAbilities,
): string[] {
  const { field, format, colorSpace } = first;
  // These types want H.264's start codes back, and do not ask for them.
  if (isByteStream(format))
    return words(format === 'h264' && /^(avi|mpg|mpeg|vob)$/.test(type) && '-bsf:v h264_mp4toannexb');
  const { copy, ffmpeg = [] } = options;
  const [frames, seconds] = rateOf(timing);
  const keepsRate = !ffmpeg.some((word) => SETS_RATE.test(word));
  if (copy) return words(keepsRate && `-r ${frames}/${seconds}`);
  const { matrix, range } = colorSpace;
  const keepsRange = !options.ffmpeg || (range === 'full' && !MAY_SET_RANGE.test(ffmpeg.join(' ')));
  return [
    // A gap in our stream stays one. FFmpeg would fill it with repeats, just when it has no time for them.
    ...words(keepsRate && variableRate(release)),
    // FFmpeg cannot guess a low rate. A filter may make another.
    ...words(
      keepsRate && !ffmpeg.some((word) => FILTERS.test(word)) && `-enc_time_base:v ${seconds}/${frames}`,
    ),
    // Encoders take a picture for progressive unless they are told otherwise. A browser's decoder may take no other.
    ...words(
      isWoven(field) &&
        delivery !== 'view' &&
        `-flags:v +ildct+ilme -field_order ${field === 'top-first' ? 'tt' : 'bb'}`,
    ),
    // Later releases take the matrix from the frames.
    ...words(release < 404 && matrix !== 'rgb' && `-colorspace ${FFMPEG_MATRICES[matrix]}`),
    // Without it, 4.3 tags no range, and 7.1 squeezes a full one for most encoders.
    ...words(keepsRange && matrix !== 'rgb' && `-color_range ${range === 'full' ? 'pc' : 'tv'}`),
  ];
}

/** For what is watched while it is written. */
function streamingArguments(job: Job, encoder: Encoder, pixels: number): string[] {
  const { delivery, first, timing, options } = job;
  const keyInterval = delivery === 'view' ? VIEW_KEY_INTERVAL : KEY_INTERVAL;
  return [
    ...promptArguments(encoder),
    ...words(`-g ${Math.ceil((keyInterval * timing.fps) / timing.step)}`),
    ...(isLive(job) && pixels > 0 ? ceilingArguments(pixels, options.quality) : []),
    // What ffmpeg decodes by itself has been through none of our steps.
    ...words(isByteStream(first.format) && '-vf yadif=deint=interlaced -pix_fmt yuv420p'),
  ];
}

function codecArguments(job: Job, abilities: FfmpegAbilities): string[] {
  const { type, first, timing, options, isMultiplex } = job;
  const { copy, lossless, ffmpeg, quality } = options;
  if (copy || lossless) return words(lossless ? LOSSLESS : isMultiplex ? '-c:v copy -c:a copy' : '-c:v copy');
  const encoder = ffmpeg ? undefined : chooseEncoder(choicesFor(job), abilities);
  const pixels = job.broadcast ? USUAL_PIXELS : (first.width * first.height * timing.fps) / timing.step;
  if (!encoder) return ffmpeg ? [] : bitRateArguments(type, pixels, quality);
  const streaming = job.delivery === 'file' ? [] : streamingArguments(job, encoder, pixels);
  return [...encoderArguments(encoder, pixels, quality), ...streaming];
}

/** AAC is what every server and browser takes. A multiplex brings its own sound, and subtitles too. */
function liveSoundArguments({ delivery, options: { sound, copy }, isMultiplex }: Job): string[] {
  if (!isMultiplex) return words('-c:a aac');
  return words(!copy && `-sn -dn ${(sound ?? delivery === 'push') ? '-c:a aac -ac 2' : '-an'}`);
}

function outputArguments({ delivery, type, file, server }: Job): string[] {
  if (delivery === 'file') return [urlOf(file)];
  // FLV would go back to its header at the end.
  const muxing = words(
    `-f ${STREAM_MUXERS.get(type) ?? type}${type === 'flv' ? ' -flvflags no_duration_filesize' : ''}`,
  );
  return [...muxing, ...(server?.outputArguments ?? ['pipe:1'])];
}

/** To the user's options, the picture is input 0 and the sound input 1. Here they are two streams of one. */
function forOneInput(given: readonly string[]): string[] {
  const streamOf = (input: string): string => (input === '0' ? '0:v' : '0:a');
  return given.map((word, at) =>
    given[at - 1] === '-map'
      ? word.replace(/^(0(?=\??$)|1(?:(?::a)?(?::0)?)(?=\??$))/, streamOf)
      : word.replace(/(?<=\[)(0|1(?::a)?(?::0)?)(?=\])/g, streamOf),
  );
}

/** The further outputs among the user's options. */
export const otherOutputsOf = ({ ffmpeg = [] }: RecordOptions): string[] =>
  ffmpeg.filter((word, at) => {
    const before = ffmpeg[at - 1] ?? '';
    return !word.startsWith('-') && (!before.startsWith('-') || SWITCHES.test(before));
  });

export function argumentsFor(job: Job, abilities: FfmpegAbilities): string[] {
  const { file, type, delivery, options, isMultiplex } = job;
  const { copy, ffmpeg = [] } = options;
  const ours = [
    ...pictureArguments(job, abilities),
    // A still picture makes so few bytes that they could sit in FFmpeg's buffer for minutes.
    ...words('-flush_packets 1'),
    // Pictures queue up in FFmpeg until the first sound comes, which may be late.
    ...words('-max_muxing_queue_size 4096'),
    ...words(delivery === 'view' ? VIEW_MUXING : muxingOf(type)),
    ...(isLive(job) ? liveSoundArguments(job) : []),
    ...(isOurPlaylist(job) ? playlistArguments(file, options) : []),
  ];
  return [
    // The file is there already: it is ours, or `force` was given.
    ...words(`-v error -nostdin -y -progress pipe:3${copy || isMultiplex ? '' : ' -xerror'}`),
    ...words(isMultiplex ? '-fflags +genpts' : '-f matroska -analyzeduration 1 -fpsprobesize 0'),
    ...broadcastInputArguments(job),
    ...words('-i pipe:0'),
    ...(ffmpeg.includes('-i') ? [] : broadcastStreamArguments(job, abilities.release)),
    ...(ffmpeg.includes('-i') ? [] : ours),
    ...codecArguments(job, abilities),
    ...(job.hasSound && !ffmpeg.includes('-i') ? forOneInput(ffmpeg) : ffmpeg),
    ...outputArguments(job),
  ];
}
