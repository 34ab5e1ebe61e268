import { close, fstatSync, ftruncate, open, write } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import type { StreamFormat } from '../../index.js';
import { writeError } from '../errors.js';
import { STDOUT, statOf } from '../files.js';
import { emit } from '../terminal.js';
import type { Sink } from './sink.js';

const STDOUT_FD = 1;

/** Frames one after another, in a file or on standard output. A file never ends in part of a frame. */
export class FileSink implements Sink<Buffer> {
  frames = 0;
  bytes = 0;
  #fd: number | undefined;
  /** Where this recording begins: the shell may have opened standard output to append. */
  #start = 0;
  #isNew = false;

  constructor(
    readonly format: StreamFormat,
    private readonly file: string,
    private readonly force: boolean,
  ) {}

  async write(chunk: Buffer): Promise<void> {
    if (this.file === STDOUT && !fstatSync(STDOUT_FD).isFile()) await emit(chunk);
    else await this.#append(chunk).catch(this.#fail);
    this.frames++;
    this.bytes += chunk.length;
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
    throw writeError(this.file === STDOUT ? 'standard output' : this.file, error);
  };
}
