import type { ProcessingOptions } from '../../pipeline/steps.js';
import type { RecordNotice } from '../options.js';

/** The options of {@link keepRecent}. */
export interface RecentOptions extends ProcessingOptions {
  /** Milliseconds of the past to keep, up to an hour. */
  readonly duration: number;
  /** The most bytes of frames to hold, for the past and all its recordings together; 256 MiB by default. */
  readonly memory?: number;
  /** Of the JPEGs that are made where uncompressed frames would not fit; 90 by default. */
  readonly quality?: number;
  /** At most so many frames a second. */
  readonly fps?: number;
  /** Milliseconds to wait for each frame; by default for ever. 0 also keeps `reconnect` from restarting a quiet camera. */
  readonly timeout?: number;
  /** Keeps the device's sound too, which its recordings then have. */
  readonly sound?: boolean;
  /** Keeps this one instead; see {@link openSound}. */
  readonly soundDevice?: string;
  /** Told of `memory-full`, `sound-lost` and `sound-back`. */
  readonly onNotice?: (notice: RecordNotice) => void;
  /** Told of a failure of the source. Recordings get the frames up to then, and reject with it. */
  readonly onError?: (error: unknown) => void;
}
