import { expectOptions } from '../base/expect.js';
import type { FrameSource } from '../device/device.js';
import { expectSource } from '../pipeline/iterable-source.js';
import { STEP_KEYS } from '../pipeline/steps.js';
import type { RecordNotice } from '../record/options.js';
import { expectSoundOptions, SOUND_KEYS } from '../record/sound/options.js';
import { Audience } from './audience.js';
import { LIVE_HEADERS } from './client.js';
import { handlerOf } from './handler.js';
import type { MjpegHandler } from './mjpeg-handler.js';
import { expectServing, type MjpegOptions, SERVING_KEYS } from './options.js';
import type { Header } from './video/boxes.js';
import { VideoFlow } from './video/flow.js';
import { VideoViewing } from './video/viewing.js';

/** The options of {@link videoHandler}. */
export interface VideoOptions extends MjpegOptions {
  /** From 1 to 100; 70 by default. A camera's own H.264 passes as it is. */
  readonly quality?: number;
  /** Adds the device's sound. */
  readonly sound?: boolean;
  /** Adds this one instead; see {@link openSound}. */
  readonly soundDevice?: string;
  /** Told of what the stream lives through, as in a recording. */
  readonly onNotice?: (notice: RecordNotice) => void;
}

/** Answers a request with endless MP4, or with 503 while the source gives none. After `whilePaused`, clients must ask anew. */
export interface VideoHandler extends MjpegHandler {}

/**
 * A request handler for node:http, node:http2 or Express that gives H.264 in fragmented MP4, for a `<video>` element. One
 * `ffmpeg` encodes for all clients, and runs only while there are some. It checks nobody's right to look.
 *
 * @example
 * ```ts
 * createServer(videoHandler(camera, { sound: true })).listen(8080, '127.0.0.1');
 * ```
 */
export function videoHandler(source: FrameSource, options?: VideoOptions): VideoHandler {
  const given = expectOptions('options', options, [...SERVING_KEYS, ...SOUND_KEYS, ...STEP_KEYS]);
  const { count, onError, steps: _, ...checked } = expectServing(given);
  expectSoundOptions(given);
  const recording = { ...given, ...checked, count: undefined, reconnect: false };
  const frames = expectSource(source);
  let flow: VideoFlow | undefined;
  const audience = new Audience(frames, {
    headers: { 'Content-Type': 'video/mp4', ...LIVE_HEADERS },
    count,
    open: () => {
      flow = new VideoFlow(frames, recording, flow?.ended);
      return flow;
    },
    admit: () => new VideoViewing(flow?.header as Header),
    onError,
  });
  return handlerOf(audience) as VideoHandler;
}
