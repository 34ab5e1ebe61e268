/** The options of `frames` and `read`, as a demand on the shared capture. */
import { expectInteger, expectOneOf, expectOptions } from '../../base/expect.js';
import { expectRateLimit } from '../../pipeline/selection.js';
import type { Demand, Presenter } from '../../pipeline/source.js';
import { type ProcessingOptions, STEP_KEYS, stepsOf } from '../../pipeline/steps.js';
import type { Frame } from '../../pixel/frame.js';
import { CONVERT_TARGETS, type ConvertFormat } from '../../pixel/plan.js';
import { ringSettings, STILL_KEYS, type StillOptions } from '../capture/ring-options.js';

/** Options of `read`. */
export interface ReadOptions extends StillOptions, ProcessingOptions {
  /** Converts each frame, decoding MJPEG. By default a frame keeps its format, or the nearest that can be resized. */
  readonly format?: ConvertFormat;
}

/** Options of `frames`. */
export interface FramesOptions extends StillOptions, ProcessingOptions {
  /** Converts each frame, decoding MJPEG. By default a frame keeps its format, or the nearest that can be resized. */
  readonly format?: ConvertFormat;
  /** At most so many frames a second. */
  readonly fps?: number;
  /** Ends the loop after this many frames. */
  readonly count?: number;
  /** How many frames may wait for this loop before the oldest is dropped; 8 by default. 1 always gives the newest. */
  readonly queue?: number;
}

const DEFAULT_QUEUE = 8;
const READ_KEYS = ['format', ...STILL_KEYS, ...STEP_KEYS] as const;

export const keepOrCopy = (frame: Frame, mayKeep: boolean): Frame => (mayKeep ? frame : frame.clone());

export function planFrames(options: FramesOptions | undefined): [Demand, Presenter<Frame>] {
  const given = expectOptions('options', options, ['fps', 'count', 'queue', ...READ_KEYS]);
  const { format, queue = DEFAULT_QUEUE, timeout } = given;
  const { count, skip, signal } = ringSettings({
    count: given.count,
    skip: given.skip,
    signal: given.signal,
    timeout,
  });
  const encoding = format === undefined ? format : { format: expectOneOf('format', format, CONVERT_TARGETS) };
  const steps = stepsOf(given);
  return [
    {
      queue: expectInteger('queue', queue, 1),
      // A frame that is decoded ahead is not the newest by the time that it is asked for.
      atOnce: queue,
      fps: expectRateLimit(given.fps),
      timeout,
      count,
      skip,
      signal,
    },
    steps.isIdle && !encoding ? keepOrCopy : (frame) => steps.apply(frame, encoding),
  ];
}

export const planRead = (options: ReadOptions | undefined): [Demand, Presenter<Frame>] =>
  planFrames({ ...expectOptions('options', options, READ_KEYS), queue: 1, count: 1 });
