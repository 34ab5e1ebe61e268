import type { IncomingMessage, ServerResponse } from 'node:http';
import { hasCode } from '../base/errors.js';
import { expectListener, expectOptions } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import { type Device, expectDevice } from '../device/device.js';
import type { FrameIterator } from '../device/feed.js';
import { expectFps } from '../device/setup/norm-and-rate.js';
import { encodeImage, expectQuality } from '../pipeline/image.js';
import { PROCESSING_KEYS, type ProcessingOptions, processorOf } from '../pipeline/processor.js';

/** The options of {@link mjpegHandler}. */
export interface MjpegOptions extends ProcessingOptions {
  /** JPEG quality from 1 to 100; 80 by default. A camera's own JPEGs pass as they are, unless they are processed. */
  readonly quality?: number;
  /** At most so many frames a second. */
  readonly fps?: number;
  /** Told of a failure of the capture, which also ends the responses. The next client tries again. */
  readonly onError?: (error: unknown) => void;
}

/** Answers a request with an endless MJPEG stream. */
export interface MjpegHandler {
  (request: IncomingMessage, response: ServerResponse): void;
  /** Leaves the capture while `change` sets the device up anew, and keeps the clients. */
  whilePaused<Result>(change: () => Promise<Result>): Promise<Result>;
}

const BOUNDARY = 'meteorcap-frame';
const PART_END = `\r\n--${BOUNDARY}\r\n`;
const HEADERS = {
  'Content-Type': `multipart/x-mixed-replace; boundary=${BOUNDARY}`,
  'Cache-Control': 'no-store',
};
const DEFAULT_QUALITY = 80;

/** The clients of one stream. All get the same bytes, and one that lags only misses frames. */
class Audience {
  readonly #clients = new Set<ServerResponse>();
  #jpegs: FrameIterator<Buffer> | undefined;
  #pauses = 0;

  constructor(
    private readonly join: () => FrameIterator<Buffer>,
    private readonly onError: (error: unknown) => void,
  ) {}

  add(client: ServerResponse): void {
    this.#clients.add(client);
    client.once('close', () => {
      this.#clients.delete(client);
      if (this.#clients.size === 0) void this.#leave();
    });
    client.writeHead(200, HEADERS).write(`--${BOUNDARY}\r\n`);
    this.#resume();
  }

  async whilePaused<Result>(change: () => Promise<Result>): Promise<Result> {
    this.#pauses++;
    try {
      await this.#leave();
      return await change();
    } finally {
      this.#pauses--;
      this.#resume();
    }
  }

  #resume(): void {
    if (this.#jpegs || this.#pauses > 0 || this.#clients.size === 0) return;
    this.#jpegs = this.join();
    this.#send(this.#jpegs).catch((error: unknown) => {
      this.#jpegs = undefined;
      if (hasCode(error, 'ERR_SOURCE_CHANGED') && error.cure === 'restart-capture') return this.#resume();
      for (const client of this.#clients) client.end();
      this.#clients.clear();
      this.onError(error);
    });
  }

  async #leave(): Promise<void> {
    const jpegs = this.#jpegs;
    this.#jpegs = undefined;
    await jpegs?.return();
  }

  async #send(jpegs: FrameIterator<Buffer>): Promise<void> {
    for await (const jpeg of jpegs) {
      // The boundary follows its picture at once, since a browser shows the picture only when it sees that.
      const head = `Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
      for (const client of this.#clients) {
        // The program may have ended a response, which closes only once it has drained.
        if (client.writableNeedDrain || client.writableEnded) continue;
        // Node sends the three as one, and joining them here would copy the picture.
        client.write(head);
        client.write(jpeg);
        client.write(PART_END);
      }
    }
  }
}

/**
 * A request handler for node:http or Express that shows a device in any browser. It shares the capture while it has
 * clients, and encodes each frame once for them all. It checks nobody's right to look.
 *
 * @example
 * ```ts
 * createServer(mjpegHandler(camera)).listen(8080, '127.0.0.1');
 * ```
 */
export function mjpegHandler(device: Device, options?: MjpegOptions): MjpegHandler {
  expectDevice(device);
  const given = expectOptions('options', options, ['quality', 'fps', 'onError', ...PROCESSING_KEYS]);
  const jpeg = { quality: expectQuality(given.quality ?? DEFAULT_QUALITY) };
  const fps = given.fps === undefined ? undefined : expectFps(given.fps);
  const processor = processorOf(given);
  const join = (): FrameIterator<Buffer> =>
    device.tap({ queue: 1, timeout: 0, fps }, (frame) =>
      processor.through(frame, (picture) => encodeImage(picture, 'jpeg', jpeg)),
    );
  const audience = new Audience(join, expectListener('onError', given.onError) ?? ignore);
  const handler = ({ method }: IncomingMessage, response: ServerResponse): void => {
    // A client may have left while other middleware was at work.
    if (response.destroyed || response.socket?.destroyed) return;
    if (method === 'GET') audience.add(response);
    else if (method === 'HEAD') response.writeHead(200, HEADERS).end();
    else response.writeHead(405, { Allow: 'GET, HEAD' }).end();
  };
  return Object.assign(handler, { whilePaused: audience.whilePaused.bind(audience) });
}
