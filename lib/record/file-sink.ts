import { close, fstatSync, ftruncate, open, write } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { statOf } from './files.js';
import { STDOUT, writeError } from './refusals.js';
import type { Sink } from './sink.js';

const STDOUT_FD = 1;

/** The failure goes to the caller, and not also to a program that listens for none. */
const emit = (data: Buffer): Promise<void> =>
  new Promise((resolve, reject) => {
    process.stdout.write(data, (error) => {
      if (error) process.stdout.once('error', () => {});
      return error ? reject(error) : resolve();
    });
  });

/** Frames one after another, in a file or on standard output. A file never ends in part of a frame. */
export class FileSink implements Sink {
  frames = 0;
  bytes = 0;
  #fd: number | undefined;
  /** Where this recording begins: the shell may have opened standard output to append. */
  #start = 0;
  #isNew = false;

  constructor(
    private readonly file: string,
    private readonly force: boolean,
  ) {}

  async write(parts: readonly Buffer[]): Promise<void> {
    const isPipe = this.file === STDOUT && !fstatSync(STDOUT_FD).isFile();
    for (const part of parts) await (isPipe ? emit(part) : this.#append(part)).catch(this.#fail);
    this.frames++;
    this.bytes += parts.reduce((sum, part) => sum + part.length, 0);
  }

  async close(): Promise<void> {
    if (this.#fd === undefined || this.file === STDOUT) return;
    await promisify(close)(this.#fd).catch(this.#fail);
    if (this.#isNew && this.frames === 0) await rm(this.file, { force: true });
  }

  async #append(chunk: Buffer): Promise<void> {
    // Not before the first frame, so that a capture that fails to start costs no old file.
    this.#fd ??= await this.#open();
    try {
      for (let at = 0; at < chunk.length; ) at += (await promisify(write)(this.#fd, chunk, at)).bytesWritten;
    } catch (error) {
      // A pipe or a device cannot be cut.
      await promisify(ftruncate)(this.#fd, this.#start + this.bytes).catch(() => {});
      throw error;
    }
  }

  async #open(): Promise<number> {
    if (this.file === STDOUT) {
      this.#start = fstatSync(STDOUT_FD).size;
      return STDOUT_FD;
    }
    const old = await statOf(this.file);
    this.#isNew = !old;
    return promisify(open)(this.file, this.force || (old && !old.isFile()) ? 'w' : 'wx');
  }

  readonly #fail = (error: unknown): never => {
    throw writeError(this.file, error);
  };
}
