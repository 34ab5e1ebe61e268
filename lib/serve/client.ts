/** The far end of an endless response, on node:http, node:http2 or the web's own API. */

import type { ServerResponse } from 'node:http';
import { deferred } from '../base/serial.js';

export type Headers = Readonly<Record<string, string>>;

export const LIVE_HEADERS = {
  'Cache-Control': 'no-store',
  // nginx would otherwise spool a slow client's frames, and show it the past.
  'X-Accel-Buffering': 'no',
};

export interface Parts extends ReadonlyArray<string | Buffer> {
  /** Keeps their memory from being used again until the result is called. A client that cannot tell when never calls it. */
  readonly hold?: () => () => void;
}

export interface Client {
  /** Whether it has yet to take what it was sent before. */
  readonly isFull: boolean;
  /** Resolves once it has gone, by its own doing or ours. */
  readonly left: Promise<void>;
  /** Gives the whole answer, with no stream. */
  answer(status: number, headers: Headers, text?: string): void;
  begin(headers: Headers): void;
  /** The parts are not joined, which would copy the picture. */
  send(parts: Parts): void;
  /** Ends the stream after what it has been sent. */
  end(): void;
  /** Ends it with no regard for that. */
  cutOff(): void;
}

export class NodeClient implements Client {
  readonly left: Promise<void>;
  #awaitsDrain = false;

  constructor(private readonly response: ServerResponse) {
    this.left = new Promise((resolve) => response.once('close', resolve));
    response.on('drain', () => {
      this.#awaitsDrain = false;
    });
  }

  get isFull(): boolean {
    // The program may have ended a response, which closes only once it has drained.
    return this.#awaitsDrain || this.response.writableNeedDrain || this.response.writableEnded;
  }

  answer(status: number, headers: Headers, text = ''): void {
    // The program may have answered while the source was starting.
    if (!this.response.headersSent) this.response.writeHead(status, headers).end(text);
  }

  begin(headers: Headers): void {
    // A connection that is kept after the stream would hold up the server's own close.
    this.response.shouldKeepAlive = false;
    if (!this.response.headersSent) this.response.writeHead(200, headers);
  }

  send(parts: Parts): void {
    const { response } = this;
    if (response.writableEnded) return;
    const letGo = parts.hold?.();
    // Middleware, or a connection that is only a stream, may keep the bytes after it has called back.
    const isDirect = !Object.hasOwn(response, 'write') && response.socket?.localPort !== undefined;
    for (const [index, part] of parts.entries()) {
      const isLast = index === parts.length - 1;
      const hasRoom = letGo && isDirect && isLast ? response.write(part, letGo) : response.write(part);
      if (!hasRoom && Buffer.isBuffer(part)) this.#awaitsDrain = true;
    }
  }

  end(): void {
    this.response.end();
  }

  cutOff(): void {
    this.response.destroy?.();
  }
}

export class WebClient implements Client {
  readonly #leaving = deferred();
  readonly #responding = deferred<Response>();
  readonly left = this.#leaving.promise;
  readonly response = this.#responding.promise;
  #body: ReadableStreamDefaultController<Uint8Array> | undefined;
  #isEnded = false;

  /** The request is kept, since its signal follows the server's only for as long as it lives. */
  constructor(readonly request: Request) {
    request.signal.addEventListener('abort', () => this.#abort(), { once: true });
  }

  get isFull(): boolean {
    return (this.#body?.desiredSize ?? 0) <= 0;
  }

  answer(status: number, headers: Headers, text?: string): void {
    this.#responding.resolve(new Response(text, { status, headers }));
    this.#leaving.resolve();
  }

  begin(headers: Headers): void {
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => {
        this.#body = controller;
      },
      cancel: () => {
        this.#body = undefined;
        this.#leaving.resolve();
      },
    });
    this.#responding.resolve(new Response(body, { headers }));
  }

  send(parts: Parts): void {
    if (this.#isEnded) return;
    // The reader may keep them for ever.
    parts.hold?.();
    for (const part of parts) this.#body?.enqueue(typeof part === 'string' ? Buffer.from(part) : part);
  }

  end(): void {
    // There is no word of when a closed stream has been read to its end.
    if (!this.isFull) this.#leaving.resolve();
    if (!this.#isEnded) this.#body?.close();
    this.#isEnded = true;
  }

  cutOff(): void {
    this.#body?.error(new Error('The stream has ended, and its client does not read.'));
    this.#leaving.resolve();
  }

  #abort(): void {
    this.end();
    // For one that has had no answer yet.
    this.answer(503, {});
  }
}
