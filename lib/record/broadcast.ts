/** How a television channel is recorded: as it was sent wherever that can be, and else decoded. */
import type { Source } from '../pipeline/source.js';
import { stepsOf } from '../pipeline/steps.js';
import { isLive } from './destination.js';
import { isStoredAsItIs } from './ffmpeg/broadcast.js';
import { misfit } from './refusals.js';
import type { Target } from './target.js';

/** The types of file that hold any broadcast's codecs. */
const COPIED_TYPES = /^(ts|m2t|m2ts|mts|m3u8|mkv|mka|mp4|mov)$/;

function needsPictures({ kind, options }: Target): boolean {
  const { count = Infinity, step = 1, skip, fps, interval, lossless, soundDevice } = options;
  const picksFrames = count !== Infinity || step > 1 || Boolean(skip || fps || interval);
  return kind !== 'container' || picksFrames || Boolean(lossless || soundDevice) || !stepsOf(options).isIdle;
}

/** The source and the target with which to record. Any source but a channel stays as it is. */
export function forBroadcast(source: Source, target: Target): [Source, Target] {
  const { broadcast } = source;
  if (!broadcast) return [source, target];
  const { kind, type, delivery, options } = target;
  if (needsPictures(target)) {
    if (options.copy || !broadcast.pictures) {
      const cure = options.copy
        ? 'Leave out `copy`.'
        : 'Give keepRecent() a picture option or `fps`, and it keeps pictures.';
      throw misfit(
        `Here ${source.name} is a stream, and this file or these options need its pictures. ${cure}`,
      );
    }
    const hasSound = kind === 'container' && !options.interval && !options.soundDevice;
    return [broadcast.pictures(hasSound && (options.sound ?? delivery !== 'view')), target];
  }
  const encodes =
    isLive(target) || options.ffmpeg || options.quality !== undefined || !COPIED_TYPES.test(type);
  const asSent = {
    ...target,
    broadcast,
    hasSound: false,
    options: { ...options, copy: options.copy ?? !encodes },
  };
  // FFmpeg would throw away the start of each file, up to its first key frame.
  if (options.segment && !isStoredAsItIs(asSent))
    throw misfit(
      '`segment` would lose pictures of a channel at each cut, unless it is stored as it was sent. Name a .ts file.',
    );
  return [source, asSent];
}
