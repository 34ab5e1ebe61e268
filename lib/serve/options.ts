/** The options that the handlers share. */
import { expectListener } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import { expectQuality } from '../pipeline/image.js';
import { expectCount, expectRateLimit } from '../pipeline/selection.js';
import { type FrameProcessor, type ProcessingOptions, stepsOf } from '../pipeline/steps.js';
import { expectTimeout } from '../pipeline/waiter.js';

/** The options of {@link mjpegHandler}. */
export interface MjpegOptions extends ProcessingOptions {
  /** JPEG quality from 1 to 100; 80 by default. A camera's own JPEGs pass as they are, unless they are processed. */
  readonly quality?: number;
  /** At most so many frames a second. */
  readonly fps?: number;
  /** Ends each client's stream after this many frames. */
  readonly count?: number;
  /** Milliseconds to wait for each frame; by default for ever. 0 also keeps `reconnect` from restarting a quiet camera. */
  readonly timeout?: number;
  /** Told of a failure of the source, which also ends the responses. The next client tries again. */
  readonly onError?: (error: unknown) => void;
}

export const SERVING_KEYS = ['quality', 'fps', 'count', 'timeout', 'onError'] as const;

interface Serving extends Pick<MjpegOptions, 'quality' | 'fps' | 'timeout'> {
  readonly count: number;
  readonly steps: FrameProcessor;
  onError(error: unknown): void;
}

export const expectServing = (given: MjpegOptions): Serving => ({
  quality: given.quality === undefined ? undefined : expectQuality(given.quality),
  timeout: given.timeout === undefined ? undefined : expectTimeout(given.timeout),
  fps: expectRateLimit(given.fps),
  count: expectCount(given.count) ?? Infinity,
  steps: stepsOf(given),
  onError: expectListener('onError', given.onError) ?? ignore,
});
