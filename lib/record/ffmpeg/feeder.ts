import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { CaptureError, hasErrno } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import { writeError } from '../refusals.js';
import { type Writer, writeAll } from '../writer.js';

/** How ffmpeg ends when SIGTERM or SIGINT has made it finish early. */
export const INTERRUPTED = 255;
/** An older ffmpeg says this of the end of a file, and exits with 0 all the same. */
const WRITE_FAILED = /Error (writing|closing|muxing)|av_interleaved_write_frame/;

/** ffmpeg was told to stop, and not by us. A service manager tells every process of a service at once. */
export const isInterruption = (error: unknown): boolean =>
  hasErrno(error, 'EINTR') && error.code === 'ERR_FFMPEG';

/** Feeds one run of ffmpeg, wherever its output goes. */
export abstract class FfmpegFeeder implements Writer {
  frames: number | undefined = 0;
  bytes = 0;
  isRemoved = false;
  /** The last of ffmpeg's own reports, by key. */
  protected readonly report = new Map<string, number>();
  #cpu = '';
  #measuring: Promise<void> | undefined;

  protected constructor(
    protected readonly ffmpeg: Ffmpeg,
    protected readonly name: string,
  ) {
    createInterface(ffmpeg.child.stdio[3] as Readable)
      .on('error', ignore)
      .on('line', (line) => {
        const [, key, value] = /^(frame|total_size|out_time_us)=(\d+)$/.exec(line) ?? [];
        if (key) this.report.set(key, Number(value));
      });
  }

  abstract close(): Promise<void>;

  /** Brings `bytes` up to date. */
  protected abstract measure(): Promise<void> | void;

  /** The error for a run that has ended badly, where there is a better one than ffmpeg's own words. */
  protected abstract explain(): Error | undefined;

  get delivered(): number {
    return this.report.get('out_time_us') ?? 0;
  }

  progress(): string {
    this.#measuring ??= this.#look().finally(() => {
      this.#measuring = undefined;
    });
    return [this.frames, ...this.report.values(), this.bytes, this.#cpu].join();
  }

  async write(parts: readonly Buffer[], frames: 0 | 1): Promise<void> {
    await writeAll(this.ffmpeg.child.stdin as Writable, parts).catch(async () => {
      await this.ffmpeg.ended;
      // Its own options, such as -t, can make ffmpeg end well; that is a closed pipe like any other.
      throw this.failure() ?? writeError(this.name, { code: 'EPIPE', message: 'ffmpeg has ended' });
    });
    if (this.frames !== undefined) this.frames += frames;
  }

  abandon(): void {
    const { child } = this.ffmpeg;
    this.frames = undefined;
    child.kill('SIGKILL');
    // One that waits for a dead network drive cannot even be killed.
    child.unref();
    for (const stream of child.stdio) stream?.destroy();
  }

  /** Ends the input, and waits for ffmpeg. */
  protected async finish(): Promise<void> {
    this.ffmpeg.child.stdin?.end();
    await this.ffmpeg.ended;
    await this.#measuring;
    await this.measure();
  }

  protected failure(): Error | undefined {
    const { child, complaint, reason } = this.ffmpeg;
    const path = this.name;
    if (child.exitCode === 0 && !WRITE_FAILED.test(complaint)) return undefined;
    if (child.exitCode === INTERRUPTED || child.signalCode === 'SIGTERM')
      return new CaptureError('ERR_FFMPEG', 'ffmpeg failed: it was told to stop.', { path, errno: 'EINTR' });
    return this.explain() ?? new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${reason}`, { path });
  }

  async #look(): Promise<void> {
    // An encoder may write nothing for seconds, so its CPU time counts as progress too. Only Linux tells that cheaply.
    const status = await readFile(`/proc/${this.ffmpeg.child.pid}/stat`, 'latin1').catch(() => '');
    this.#cpu = status.slice(status.lastIndexOf(')')).split(' ').slice(12, 14).join();
    await this.measure();
  }
}
