import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { expectOptions } from '../base/expect.js';
import type { FrameSource } from '../device/device.js';
import { encodeImage } from '../pipeline/image.js';
import { expectSource } from '../pipeline/iterable-source.js';
import { Recycler } from '../pipeline/recycler.js';
import type { Demand } from '../pipeline/source.js';
import { andThen, STEP_KEYS } from '../pipeline/steps.js';
import { breaksJfif } from '../pixel/decode-mjpeg.js';
import type { Frame } from '../pixel/frame.js';
import { jpegsOf } from '../pixel/mjpeg.js';
import { Audience, type Viewing } from './audience.js';
import { LIVE_HEADERS, type Parts } from './client.js';
import { handlerOf } from './handler.js';
import { expectServing, type MjpegOptions, SERVING_KEYS } from './options.js';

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
const HEADERS = { 'Content-Type': `multipart/x-mixed-replace; boundary=${BOUNDARY}`, ...LIVE_HEADERS };
const DEFAULT_QUALITY = 80;

/** The boundary follows its picture at once, since a browser shows the picture only when it sees that. */
const partsOf = (jpeg: Buffer): Parts => [
  `Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`,
  jpeg,
  `\r\n--${BOUNDARY}\r\n`,
];

class MjpegViewing implements Viewing<Parts> {
  readonly headers = HEADERS;
  readonly opening = `--${BOUNDARY}\r\n`;
  frames = 0;

  partsOf(parts: Parts, isFull: boolean): Parts | undefined {
    if (isFull) return undefined;
    this.frames++;
    return parts;
  }
}

/** A camera's own JPEG, in memory that is used again once every client has taken it. */
function passedParts(frame: Frame, recycler: Recycler): Parts {
  const [{ data }] = jpegsOf(frame, recycler.take);
  let holders = 0;
  const letGo = (): void => {
    if (--holders === 0) recycler.giveBack(data);
  };
  const hold = (): (() => void) => {
    holders++;
    return letGo;
  };
  return Object.assign(partsOf(data), { hold });
}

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
  const given = expectOptions('options', options, [...SERVING_KEYS, ...STEP_KEYS]);
  const { quality = DEFAULT_QUALITY, timeout, fps, count, steps, onError } = expectServing(given);
  const demand: Demand = { queue: 1, outlasts: 'everything', isLive: true, timeout, fps };
  const jpeg = { quality };
  const frames = expectSource(source);
  const recycler = new Recycler();
  const present = (frame: Frame): Parts | Promise<Parts> =>
    steps.isIdle && frame.format === 'mjpeg' && !breaksJfif(frame)
      ? passedParts(frame, recycler)
      : andThen(
          steps.applyForJpeg(frame, (picture) => encodeImage(picture, 'jpeg', jpeg)),
          partsOf,
        );
  const audience = new Audience(frames, {
    headers: HEADERS,
    count,
    open: () => frames.open(demand, present),
    admit: () => new MjpegViewing(),
    onError,
  });
  return handlerOf(audience) as MjpegHandler;
}
