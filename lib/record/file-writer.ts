import * as fs from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { totalLength } from '../base/bytes.js';
import { ignore } from '../base/serial.js';
import type { Claim } from './files.js';
import type { Ending } from './picture.js';
import { STDOUT, writeError } from './refusals.js';
import { type Writer, writeAll } from './writer.js';

const STDOUT_FD = 1;
const READER_POLL_MS = 50;
const writev = promisify(fs.writev);

/** Frames one after another, in a file or a pipe. A file never ends in part of a frame. */
export class FileWriter implements Writer {
  frames = 0;
  bytes = 0;
  isRemoved = false;
  #looking: Promise<void> | undefined;
  #output: number | Writable | undefined;
  /** Where this recording begins: the shell may have opened standard output to append. */
  #start = 0;
  /** A file that is `cut` short by a failure gets no ending. */
  #state: 'whole' | 'cut' | 'abandoned' = 'whole';

  constructor(private readonly file: Claim) {}

  progress(): string {
    this.#looking ??= this.#look().finally(() => {
      this.#looking = undefined;
    });
    return String(this.bytes);
  }

  async write(parts: readonly Buffer[], frames: 0 | 1): Promise<void> {
    try {
      this.#output ??= await this.#open();
      await (typeof this.#output === 'number'
        ? this.#append(this.#output, parts)
        : writeAll(this.#output, parts));
    } catch (error) {
      this.#state = 'cut';
      // The failure goes to the caller, and not also to a program that listens for none.
      if (this.file.name === STDOUT) process.stdout.once('error', ignore);
      throw writeError(this.file.name, error);
    }
    // Node calls back with no error when a stream is destroyed in mid-write.
    if (this.#state === 'abandoned' && typeof this.#output === 'object') return;
    this.frames += frames;
    this.bytes += totalLength(parts);
  }

  async close(ending: Ending | undefined): Promise<void> {
    const output = this.#output;
    if (this.file.name === STDOUT) return;
    if (typeof output === 'object') return void output.destroy();
    try {
      if (output !== undefined) await this.#finish(output, ending).finally(() => promisify(fs.close)(output));
    } catch (error) {
      throw writeError(this.file.name, error);
    } finally {
      await this.file.giveUp();
    }
  }

  abandon(): void {
    this.#state = 'abandoned';
    if (typeof this.#output === 'object' && this.file.name !== STDOUT) this.#output.destroy();
  }

  async #finish(fd: number, ending: Ending | undefined): Promise<void> {
    await this.#looking;
    await this.#look();
    // No more looks: once it is closed, the descriptor's number may be another file's.
    this.#looking = Promise.resolve();
    if (!ending || this.#state !== 'whole' || this.file.type !== 'file') return;
    await this.write([ending.trailer], 0);
    await writev(fd, [ending.header], 0);
  }

  async #look(): Promise<void> {
    if (typeof this.#output !== 'number' || this.file.type !== 'file') return;
    this.isRemoved ||= (await promisify(fs.fstat)(this.#output).catch(ignore))?.nlink === 0;
  }

  async #append(fd: number, parts: readonly Buffer[]): Promise<void> {
    try {
      for (let rest = [...parts]; totalLength(rest) > 0; ) {
        const { bytesWritten } = await writev(fd, rest);
        rest = bytesWritten === totalLength(rest) ? [] : [Buffer.concat(rest).subarray(bytesWritten)];
      }
    } catch (error) {
      // Takes back the part of a frame. That fails on a device, which cannot be truncated.
      await promisify(fs.ftruncate)(fd, this.#start + this.bytes).catch(ignore);
      throw error;
    }
  }

  async #open(): Promise<number | Writable> {
    const [{ name, type }, open] = [this.file, promisify(fs.open)];
    if (name === STDOUT) {
      const status = fs.fstatSync(STDOUT_FD);
      this.#start = status.size;
      return status.isFile() ? STDOUT_FD : process.stdout;
    }
    if (type !== 'pipe') return open(name, 'w');
    // Never blocking: a thread that waits for the reader of a FIFO could not be called back, and would outlast us.
    for (; ; await sleep(READER_POLL_MS)) {
      try {
        const fd = await open(name, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
        return new Socket({ fd, readable: false }).on('error', ignore);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENXIO' || this.#state === 'abandoned') throw error;
      }
    }
  }
}
