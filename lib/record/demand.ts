/** What a recording asks of its source. */
import type { Demand, Traits } from '../pipeline/source.js';
import { ASSUMED_FPS } from '../pipeline/timing.js';
import { isLive } from './destination.js';
import { isOurPlaylist } from './ffmpeg/playlist.js';
import { isImage, type Target } from './target.js';

/** The seconds of frames that may wait while a disk pauses or an encoder starts. In live video they are its delay. */
const QUEUE_SECONDS = { file: 8, stream: 8, push: 2, view: 0 };
/** Whatever those seconds are, a queue has a least and a greatest number of frames, and a size in bytes. */
const [MIN_QUEUE, MAX_QUEUE, QUEUE_BYTES] = [8, 240, 2 ** 28];

export function demandOf(target: Target, { fps: stated = ASSUMED_FPS, warmUp, hasBlanks }: Traits): Demand {
  const { kind, delivery, options } = target;
  const { timeout, step, interval, fps, skip, keep } = options;
  const longest = Math.min(
    MAX_QUEUE,
    QUEUE_SECONDS[delivery] * Math.min(stated / (step ?? 1), fps ?? Infinity),
  );
  return {
    queue: ({ width, height }) =>
      Math.floor(Math.max(MIN_QUEUE, Math.min(longest, QUEUE_BYTES / (2 * width * height)))),
    timeout,
    skip: skip ?? (isImage(kind) || interval ? warmUp : 0),
    step,
    fps: interval ? 1000 / interval : fps,
    outlasts: delivery === 'view' ? 'everything' : hasBlanks ? 'blanks' : undefined,
    failsOnDamage: !hasBlanks,
    isLive: isLive(target) || (isOurPlaylist(target) && keep !== undefined),
  };
}
