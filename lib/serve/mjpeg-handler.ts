import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { expectOptions } from '../base/expect.js';
import type { FrameSource } from '../device/device.js';
import { encodeImage } from '../pipeline/image.js';
import { expectSource } from '../pipeline/iterable-source.js';
import type { Demand } from '../pipeline/source.js';
import { STEP_KEYS } from '../pipeline/steps.js';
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

class MjpegViewing implements Viewing<Buffer> {
  readonly headers = HEADERS;
  readonly opening = `--${BOUNDARY}\r\n`;
  frames = 0;

  /** The boundary follows its picture at once, since a browser shows the picture only when it sees that. */
  partsOf(jpeg: Buffer, isFull: boolean): Parts | undefined {
    if (isFull) return undefined;
    this.frames++;
    return [
      `Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`,
      jpeg,
      `\r\n--${BOUNDARY}\r\n`,
    ];
  }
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
  const audience = new Audience(frames, {
    headers: HEADERS,
    count,
    open: () =>
      frames.open(demand, (frame) =>
        steps.applyForJpeg(frame, (picture) => encodeImage(picture, 'jpeg', jpeg)),
      ),
    admit: () => new MjpegViewing(),
    onError,
  });
  return handlerOf(audience) as MjpegHandler;
}
