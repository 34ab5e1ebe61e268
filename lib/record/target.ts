/** From a destination and options to the way that it is written. Nothing is touched here. */
import { dirname, isAbsolute, sep } from 'node:path';
import type { Writable } from 'node:stream';
import type { ImageType } from '../pipeline/image.js';
import type { Broadcast } from '../pipeline/source.js';
import { type Destination, destinationOf, STREAM_MUXERS } from './destination.js';
import { checkUserArguments } from './ffmpeg/arguments.js';
import { expectFreeWindow, isOurPlaylist } from './ffmpeg/playlist.js';
import { expectWritable } from './files.js';
import { expectKeep } from './keep.js';
import { Names } from './names.js';
import { expectRecordOptions } from './option-checks.js';
import type { RecordOptions, RecordTarget } from './options.js';
import { existsError, misfit, STDOUT } from './refusals.js';

export type Kind = 'y4m' | 'raw' | 'mjpeg' | 'container' | ImageType;

const IMAGES = new Map<string, Kind>(
  Object.entries({ png: 'png', jpg: 'jpeg', jpeg: 'jpeg', ppm: 'ppm', pgm: 'pgm' } as const),
);
const STREAMS = new Map<string, Kind>(
  Object.entries({ y4m: 'y4m', raw: 'raw', yuv: 'raw', rgb: 'raw', mjpeg: 'mjpeg', mjpg: 'mjpeg' } as const),
);
const SOUND_ONLY = /^(wav|w64|mp2|mp3|aac|ac3|flac|oga|opus|aif|aiff|au|caf)$/;

export const isImage = (kind: Kind): kind is ImageType => [...IMAGES.values()].includes(kind);

export interface Target extends Destination {
  readonly kind: Kind;
  readonly names: Names;
  readonly options: RecordOptions;
  readonly hasSound: boolean;
  /** Where what is written is a television channel's own stream. */
  readonly broadcast?: Broadcast;
  /** Whether a name that is in use is passed over, so that a run can follow an earlier one. */
  readonly avoidsFiles: boolean;
}

const typeError = (type: string, isStream: boolean): RangeError =>
  misfit(
    `\`type\` takes ${isStream ? `${[...STREAM_MUXERS.keys()].join(', ')}, ` : ''}y4m, raw or mjpeg here, not '${type}'.`,
  );

function kindOf(
  file: string,
  extension: string,
  { type, ffmpeg, copy, lossless, segment }: RecordOptions,
): Kind {
  const names = new Names(file, segment !== undefined);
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
  if (!stream && type) throw typeError(type, file === STDOUT);
  // FFmpeg would number such files itself, over any that exist.
  if (/%\d*d[^a-z]/i.test(names.nameOf()) && !stream)
    throw misfit('Numbered images can be png, jpg, ppm or pgm.');
  if (!extension && !ffmpeg)
    throw misfit(`'${file}' has no extension to tell its type. Add one such as .mkv, or give \`type\`.`);
  return stream && !ffmpeg ? stream : 'container';
}

function anchored(file: string): string {
  const folder = new Names(file, false).isDated ? process.cwd().replaceAll('%', '%%') : process.cwd();
  return isAbsolute(file) ? file : folder + sep + file;
}

/** As `kindOf`, for a stream or a server, which is one file with no name. */
function streamKindOf({ type, delivery }: Destination, options: RecordOptions): Kind {
  const kind = delivery === 'push' || STREAM_MUXERS.has(type) ? 'container' : STREAMS.get(type);
  if (!kind) throw typeError(type, true);
  const forFiles = (
    ['segment', 'keep', ...(delivery === 'push' ? (['interval'] as const) : [])] as const
  ).find((name) => options[name] !== undefined);
  if (forFiles) throw misfit(`\`${forFiles}\` is for files, and this is none.`);
  if (options.lossless && type !== 'mkv')
    throw misfit('`lossless` writes Matroska, to a .mkv file or with that `type`.');
  if (kind !== 'container' && (options.ffmpeg || (options.copy && kind === 'y4m')))
    throw misfit(`\`${options.ffmpeg ? 'ffmpeg' : 'copy'}\` needs a container, such as mkv.`);
  return kind;
}

function expectKeepable(names: Names, type: string, options: RecordOptions): void {
  const { keep, segment } = options;
  if (keep === undefined) return;
  if (type !== 'm3u8' && (names.isDated || names.isNumbered)) return;
  if (!isOurPlaylist({ type, options }) || names.isDated || segment)
    throw misfit(
      '`keep` needs a series of files with a date or a number in their name, as in cam-%F-%H%M.mkv.',
    );
  if (expectKeep(keep).bytes !== Infinity) throw misfit('For a playlist, `keep` takes an age, such as 30s.');
}

async function chooseFiles(
  file: string,
  destination: Destination,
  options: RecordOptions,
): Promise<Omit<Target, 'hasSound'>> {
  const { segment, interval, force = false, count = Infinity, keep } = options;
  const { type } = destination;
  const kind = kindOf(file, type, options);
  // What is removed must not depend on where the program has moved since.
  const names = new Names(keep === undefined ? file : anchored(file), isImage(kind) || segment !== undefined);
  if (segment && (isImage(kind) || file === STDOUT))
    throw misfit('`segment` divides a video file, and this is none.');
  expectKeepable(names, type, options);
  // A later run goes on with such a playlist.
  const isWindow = keep !== undefined && type === 'm3u8';
  const avoidsFiles =
    !isWindow &&
    ((segment ?? keep) !== undefined || names.isDated || (interval !== undefined && isImage(kind) && !force));
  if (isWindow) await expectFreeWindow(file);
  if (avoidsFiles) await names.resume();
  // A folder with a date in its name is made when it is needed.
  if (!(names.isDated && dirname(names.pattern).includes('%')))
    await expectWritable(names.nameOf(), force || avoidsFiles || isWindow);
  const [clash] = force || avoidsFiles ? [] : await names.taken();
  if (clash && clash <= count) throw existsError(names.nameOf(clash));
  return { ...destination, kind, names, options, avoidsFiles };
}

const wantsSound = ({ sound, soundDevice }: RecordOptions): boolean => sound ?? soundDevice !== undefined;

/** Refuses at the start what would otherwise end a recording half-way. */
export async function chooseTarget(to: RecordTarget, given: RecordOptions | undefined): Promise<Target> {
  const options = expectRecordOptions(given);
  const { file, ...destination } = destinationOf(to, options);
  const target =
    destination.delivery === 'file'
      ? await chooseFiles(file, destination, options)
      : {
          ...destination,
          kind: streamKindOf(destination, options),
          names: new Names(file, false),
          options,
          avoidsFiles: false,
        };
  if (destination.stream === process.stdout) await expectWritable(STDOUT, false);
  const hasSound = wantsSound(options);
  if (hasSound && target.kind !== 'container')
    throw misfit('`sound` needs a container, such as .mkv or .mp4.');
  if (target.kind === 'container') checkUserArguments(target.type, options.ffmpeg);
  return { ...target, hasSound };
}

/** Fragmented MP4 for a handler, which has checked the options. */
export function viewTarget(stream: Writable, options: RecordOptions): Target {
  const [names, hasSound] = [new Names('the video', false), wantsSound(options)];
  return {
    delivery: 'view',
    type: 'mp4',
    stream,
    kind: 'container',
    names,
    options,
    hasSound,
    avoidsFiles: false,
  };
}
