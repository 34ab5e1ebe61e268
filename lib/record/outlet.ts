import { finished, type Writable } from 'node:stream';
import { ignore } from '../base/serial.js';
import { writeError } from './refusals.js';
import type { Writer } from './writer.js';

/** How a stream fails when it has only lost its reader, as the response to a browser does. */
const READER_LEFT = /^(ERR_STREAM_PREMATURE_CLOSE|ERR_STREAM_DESTROYED|EPIPE)$/;

/** Ends a stream, as `pipeline` would. */
export function endStream(stream: Writable): void {
  if (stream !== process.stdout && stream !== process.stderr && !stream.writableEnded) stream.end();
}

/** A recording's way into a program's own stream. */
export class Outlet implements Writer {
  frames = 0;
  bytes = 0;
  readonly isRemoved = false;
  /** Set once the stream takes no more. */
  #end: { readonly error: NodeJS.ErrnoException | null | undefined } | undefined;
  #wake = ignore;
  readonly #stopWatching: () => void;

  constructor(
    private readonly stream: Writable,
    private readonly name: string,
  ) {
    this.#stopWatching = finished(stream, { readable: false }, this.#noteEnd);
    stream.on('drain', this.#drain);
  }

  progress(): string {
    return `${this.bytes},${this.stream.writableLength}`;
  }

  async write(parts: readonly Buffer[], frames: 0 | 1): Promise<void> {
    // A copy, since the stream may keep it, and our memory is used again.
    const chunk = Buffer.concat(parts);
    const isOpen = !this.#end && !this.stream.writableEnded;
    try {
      if (isOpen && !this.stream.write(chunk)) await this.#wait();
    } catch (error) {
      this.#noteEnd(error as Error);
    }
    if (!isOpen || this.#end) throw this.#failure();
    this.frames += frames;
    this.bytes += chunk.length;
  }

  async close(): Promise<void> {
    const { stream } = this;
    // One that has had nothing can still answer with an error.
    if (!this.#end && this.bytes > 0) endStream(stream);
    while (!this.#end && stream.writableEnded) await this.#wait();
    this.#stopWatching();
    stream.off('drain', this.#drain);
    if (this.#end?.error) throw this.#failure();
  }

  abandon(): void {
    this.#noteEnd(new Error('it was given up'));
    if (this.stream !== process.stdout && this.stream !== process.stderr) this.stream.destroy();
  }

  readonly #drain = (): void => this.#wake();

  readonly #noteEnd = (error?: NodeJS.ErrnoException | null): void => {
    this.#end ??= { error };
    this.#wake();
  };

  #wait(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #failure(): Error {
    const error = this.#end?.error;
    const hasLeft = !error || READER_LEFT.test(error.code ?? '');
    return writeError(this.name, hasLeft ? { code: 'EPIPE', message: 'its reader has left' } : error);
  }
}
