/** From a file name and options to the way that it is written. Nothing is touched here. */
import { dirname, extname, isAbsolute } from 'node:path';
import {
  expectBoolean,
  expectInteger,
  expectListener,
  expectNumber,
  expectOptions,
  expectSignal,
  expectString,
  wrongType,
} from '../base/expect.js';
import { expectQuality, type ImageType } from '../pipeline/image.js';
import { expectCount, expectFps } from '../pipeline/selection.js';
import { STEP_KEYS, stepsOf } from '../pipeline/steps.js';
import { expectTimeout } from '../pipeline/waiter.js';
import { checkUserArguments } from './ffmpeg/arguments.js';
import { expectWritable } from './files.js';
import { expectKeep } from './keep.js';
import { Names } from './names.js';
import type { RecordOptions } from './options.js';
import { existsError, misfit, STDOUT } from './refusals.js';

export type Kind = 'y4m' | 'raw' | 'mjpeg' | 'container' | ImageType;

const IMAGES = new Map<string, Kind>(
  Object.entries({ png: 'png', jpg: 'jpeg', jpeg: 'jpeg', ppm: 'ppm', pgm: 'pgm' } as const),
);
const STREAMS = new Map<string, Kind>(
  Object.entries({ y4m: 'y4m', raw: 'raw', yuv: 'raw', rgb: 'raw', mjpeg: 'mjpeg', mjpg: 'mjpeg' } as const),
);
const SOUND_ONLY = /^(wav|w64|mp2|mp3|aac|ac3|flac|oga|opus|aif|aiff|au|caf)$/;
const LONGEST = 2 ** 31 - 1;

export const isImage = (kind: Kind): kind is ImageType => [...IMAGES.values()].includes(kind);

export interface Target {
  readonly kind: Kind;
  readonly names: Names;
  readonly options: RecordOptions;
  readonly hasSound: boolean;
  /** Whether a name that is in use is passed over, so that a run can follow an earlier one. */
  readonly avoidsFiles: boolean;
}

const CHECKS: Record<
  Exclude<keyof RecordOptions, (typeof STEP_KEYS)[number]>,
  (name: string, value: never) => unknown
> = {
  frames: (name, value) => value === Infinity || expectInteger(name, value, 1),
  count: (_, value) => expectCount(value),
  fps: (_, value) => expectFps(value),
  keep: (_, value) => expectKeep(value),
  duration: (name, value) => expectNumber(name, value, Number.MIN_VALUE, LONGEST),
  step: (name, value) => expectInteger(name, value, 1),
  skip: (name, value) => expectInteger(name, value, 0),
  timeout: (_, value) => expectTimeout(value),
  force: expectBoolean,
  type: expectString,
  quality: (_, value) => expectQuality(value),
  ffmpeg: (name, value: unknown) => {
    if (!Array.isArray(value) || !value.every((each) => typeof each === 'string' && !each.includes('\0')))
      throw wrongType(name, 'an array of arguments', value);
  },
  sound: expectBoolean,
  soundDevice: expectString,
  copy: expectBoolean,
  lossless: expectBoolean,
  segment: (name, value) => expectNumber(name, value, 1, LONGEST),
  interval: (name, value) => expectNumber(name, value, 1, LONGEST),
  signal: (_, value) => expectSignal(value),
  onProgress: expectListener,
  onNotice: expectListener,
};

function expectRecordOptions(given: RecordOptions | undefined): RecordOptions {
  const options = {
    ...expectOptions('options', given, [...(Object.keys(CHECKS) as (keyof typeof CHECKS)[]), ...STEP_KEYS]),
  };
  for (const [name, check] of Object.entries(CHECKS)) {
    const value = options[name as keyof RecordOptions];
    if (value !== undefined) check(name, value as never);
  }
  const { copy, lossless, step = 1, interval, sound, soundDevice } = options;
  const { isIdle } = stepsOf(options);
  if (copy && (lossless || !isIdle))
    throw misfit(
      '`copy` leaves the picture as it is, so it goes with none of `lossless`, `crop`, `scale`, `deinterlace` and the like.',
    );
  if (interval && step > 1) throw misfit('Give `step` or `interval`, not both.');
  if (interval && (sound || soundDevice))
    throw misfit('A time-lapse has no sound. Leave out `sound` or `interval`.');
  const { frames, count = frames, fps } = options;
  if (interval && fps) throw misfit('Give `fps` or `interval`, not both.');
  if (frames !== undefined && count !== frames) throw misfit('Give `count` or `frames`, not both.');
  return { ...options, count, fps: fps && expectFps(fps) };
}

function kindOf(file: string, names: Names, { type, ffmpeg, copy, lossless }: RecordOptions): Kind {
  const extension = (type ?? (file === STDOUT ? 'y4m' : extname(file))).replace(/^\./, '').toLowerCase();
  const [image, stream] = [IMAGES.get(extension), STREAMS.get(extension)];
  if (ffmpeg && (image || type || file === STDOUT))
    throw misfit('`ffmpeg` writes one video file, whose type is told by its name.');
  if (lossless && extension !== 'mkv') throw misfit('`lossless` writes Matroska. Name a .mkv file.');
  if (copy && (image || stream === 'y4m')) throw misfit('`copy` needs a container, such as .mkv.');
  if (image) {
    if (new Names(file, true).isNumbered || names.isDated) return image;
    throw misfit(`Images need a number in their name, as in shot-%04d.${extension}. For one, use snap.`);
  }
  if (SOUND_ONLY.test(extension) && !ffmpeg)
    throw misfit(`A .${extension} file holds only sound. Name a video file, such as .mkv.`);
  if (!stream && type) throw misfit(`\`type\` takes y4m, raw or mjpeg here, not '${type}'.`);
  // FFmpeg would number such files itself, over any that exist.
  if (/%\d*d[^a-z]/i.test(names.nameOf()) && !stream)
    throw misfit('Numbered images can be png, jpg, ppm or pgm.');
  if (!extension && !ffmpeg)
    throw misfit(`'${file}' has no extension to tell its type. Add one such as .mkv, or give \`type\`.`);
  return stream && !ffmpeg ? stream : 'container';
}

function anchored(file: string): string {
  const folder = new Names(file, false).isDated ? process.cwd().replaceAll('%', '%%') : process.cwd();
  return isAbsolute(file) ? file : `${folder}/${file}`;
}

/** Refuses at the start what would otherwise end a recording half-way. */
export async function chooseTarget(file: string, given: RecordOptions | undefined): Promise<Target> {
  const options = expectRecordOptions(given);
  const { segment, interval, force = false, count = Infinity, keep } = options;
  const kind = kindOf(expectString('file', file), new Names(file, segment !== undefined), options);
  // What is removed must not depend on where the program has moved since.
  const names = new Names(keep === undefined ? file : anchored(file), isImage(kind) || segment !== undefined);
  const hasSound = options.sound || (options.soundDevice !== undefined && options.sound !== false);
  if (hasSound && kind !== 'container') throw misfit('`sound` needs a container, such as .mkv or .mp4.');
  if (segment && (isImage(kind) || file === STDOUT))
    throw misfit('`segment` divides a video file, and this is none.');
  if (kind === 'container') checkUserArguments(file, options.ffmpeg);
  if (keep !== undefined && (!(names.isDated || names.isNumbered) || /\.m3u8$/i.test(file)))
    throw misfit(
      '`keep` needs a series of files with a date or a number in their name, as in cam-%F-%H%M.mkv.',
    );
  const avoidsFiles =
    (segment ?? keep) !== undefined || names.isDated || (interval !== undefined && isImage(kind) && !force);
  if (avoidsFiles) await names.resume();
  // A folder with a date in its name is made when it is needed.
  if (!(names.isDated && dirname(names.pattern).includes('%')))
    await expectWritable(names.nameOf(), force || avoidsFiles);
  const [clash] = force || avoidsFiles ? [] : await names.taken();
  if (clash && clash <= count) throw existsError(names.nameOf(clash));
  return { kind, names, options, hasSound, avoidsFiles };
}
