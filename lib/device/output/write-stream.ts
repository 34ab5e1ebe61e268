import { Writable } from 'node:stream';
import { CaptureError } from '../../base/errors.js';
import type { Geometry } from '../../drivers/types.js';
import { expectBytes } from '../../pixel/checks.js';
import { Frame } from '../../pixel/frame.js';
import { jpegLength } from '../../pixel/mjpeg.js';
import { packedLength } from './pieces.js';

export interface Sink {
  getGeometry(): Promise<Geometry>;
  write(picture: Frame | Buffer, signal: AbortSignal): Promise<void>;
  stop(): Promise<void>;
}

/** Takes Frames, or bytes cut anywhere. */
export class OutputStream extends Writable {
  readonly #destroyed = new AbortController();
  #geometry: Geometry | undefined;
  #parts: Buffer[] = [];
  #bytes = 0;

  constructor(
    private readonly sink: Sink,
    signal: AbortSignal | undefined,
  ) {
    // With no room for a second chunk, a pipeline does not advance its ring until this frame is copied.
    super({ objectMode: true, highWaterMark: 1, signal });
  }

  override _write(chunk: unknown, _encoding: BufferEncoding, done: (error?: Error) => void): void {
    this.#take(chunk).then(() => done(), done);
  }

  override _final(done: (error?: Error) => void): void {
    const message = `The stream ended ${this.#bytes} bytes into a frame. Check that its size and format are the output's.`;
    // One byte of MJPEG is fill.
    const isWhole = this.#bytes <= Number(this.#geometry?.oformat === 'mjpeg');
    this.sink.stop().then(() => done(isWhole ? undefined : new CaptureError('ERR_BAD_FRAME', message)), done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // An aborted signal destroys the stream from within super(), before the fields exist.
    queueMicrotask(() => {
      this.#destroyed.abort();
      done(error);
    });
  }

  async #take(chunk: unknown): Promise<void> {
    const { signal } = this.#destroyed;
    if (chunk instanceof Frame) return this.sink.write(chunk, signal);
    const bytes = expectBytes('each chunk that is not a Frame', chunk);
    this.#parts.push(bytes);
    this.#bytes += bytes.length;
    this.#geometry ??= await this.sink.getGeometry();
    for (
      let length = this.#frameLength(this.#geometry);
      length > 0;
      length = this.#frameLength(this.#geometry)
    ) {
      const whole = this.#joined();
      this.#parts = length < whole.length ? [whole.subarray(length)] : [];
      this.#bytes -= length;
      await this.sink.write(whole.subarray(0, length), signal);
    }
    // The writer may use its buffer again once this chunk is done.
    const rest = this.#parts.pop();
    if (rest) this.#parts.push(Buffer.from(rest));
  }

  /** The length of the first frame, or 0 until all of it has come. */
  #frameLength({ oformat, columns, rows }: Geometry): number {
    if (oformat === 'mjpeg') this.#dropPadding();
    if (this.#bytes === 0) return 0;
    if (oformat === 'mjpeg') {
      const length = jpegLength(this.#joined());
      // Bytes that never end as a JPEG must not pile up. The output refuses them.
      return length || (this.#bytes > 4 * columns * rows + 2 ** 20 ? this.#bytes : 0);
    }
    const length = packedLength(oformat, columns, rows) || this.#bytes;
    return this.#bytes >= length ? length : 0;
  }

  /** Zeros and fill may follow a JPEG. A last 0xFF stays, as it may begin the next. */
  #dropPadding(): void {
    const bytes = this.#joined();
    let start = 0;
    while (bytes[start] === 0 || (bytes[start] === 0xff && (bytes[start + 1] ?? 0xd8) !== 0xd8)) start++;
    this.#parts = start < bytes.length ? [bytes.subarray(start)] : [];
    this.#bytes -= start;
  }

  #joined(): Buffer {
    if (this.#parts.length > 1) this.#parts = [Buffer.concat(this.#parts)];
    return this.#parts[0] ?? Buffer.alloc(0);
  }
}
