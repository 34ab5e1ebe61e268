import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { expectListener, expectOptions } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import type { FrameSource } from '../device/device.js';
import { encodeImage, expectQuality } from '../pipeline/image.js';
import { expectSource } from '../pipeline/iterable-source.js';
import { expectCount, expectRateLimit } from '../pipeline/selection.js';
import type { Demand } from '../pipeline/source.js';
import { type ProcessingOptions, STEP_KEYS, stepsOf } from '../pipeline/steps.js';
import { expectTimeout } from '../pipeline/waiter.js';
import { Audience } from './audience.js';
import { handlerOf } from './handler.js';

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

/** Answers a request with an endless MJPEG stream, or with 503 while the source gives none. */
export interface MjpegHandler {
  (request: Http2ServerRequest, response: Http2ServerResponse): void;
  (request: IncomingMessage, response: ServerResponse): void;
  /** The same for a server built on the web's API, such as Hono. */
  fetch(request: Request): Promise<Response>;
  /** Leaves the capture while `change` sets the device up anew, and keeps the clients. */
  whilePaused<Result>(change: () => Promise<Result>): Promise<Result>;
  /** Ends every stream and the source's iterator, so that a server can close. Later requests get 503. */
  close(): Promise<void>;
}

const BOUNDARY = 'meteorcap-frame';
const HEADERS = {
  'Content-Type': `multipart/x-mixed-replace; boundary=${BOUNDARY}`,
  'Cache-Control': 'no-store',
  // nginx would otherwise spool a slow client's frames, and show it the past.
  'X-Accel-Buffering': 'no',
};
const DEFAULT_QUALITY = 80;

/** The boundary follows its picture at once, since a browser shows the picture only when it sees that. */
const partsOf = (jpeg: Buffer): (string | Buffer)[] => [
  `Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`,
  jpeg,
  `\r\n--${BOUNDARY}\r\n`,
];

/**
 * A request handler for node:http, node:http2 or Express that shows a source in any browser. It reads the source only
 * while it has clients, and encodes each frame once for them all. It checks nobody's right to look.
 *
 * @example
 * ```ts
 * createServer(mjpegHandler(camera)).listen(8080, '127.0.0.1');
 * ```
 */
export function mjpegHandler(source: FrameSource, options?: MjpegOptions): MjpegHandler {
  const given = expectOptions('options', options, [
    'quality',
    'fps',
    'count',
    'timeout',
    'onError',
    ...STEP_KEYS,
  ]);
  const jpeg = { quality: expectQuality(given.quality ?? DEFAULT_QUALITY) };
  const timeout = given.timeout === undefined ? undefined : expectTimeout(given.timeout);
  const demand: Demand = { queue: 1, outlasts: 'everything', timeout, fps: expectRateLimit(given.fps) };
  const steps = stepsOf(given);
  const frames = expectSource(source);
  const audience = new Audience(frames, {
    headers: HEADERS,
    opening: `--${BOUNDARY}\r\n`,
    count: expectCount(given.count) ?? Infinity,
    open: () =>
      frames.open(demand, (frame) =>
        steps.applyForJpeg(frame, (picture) => encodeImage(picture, 'jpeg', jpeg)),
      ),
    partsOf,
    onError: expectListener('onError', given.onError) ?? ignore,
  });
  return handlerOf(audience) as MjpegHandler;
}
