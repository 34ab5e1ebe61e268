import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { CaptureError } from '../base/errors.js';
import { argumentsFor, urlOf, type VideoArguments } from './ffmpeg-arguments.js';
import { Ffmpeg } from './ffmpeg-process.js';
import { statOf } from './files.js';
import type { RecordOptions } from './options.js';
import { misfit, writeError } from './refusals.js';
import type { Sink } from './sink.js';

const MEASURE_MS = 200;

/** The whole frames in a file that was cut short, or undefined where ffprobe cannot tell. */
async function countFrames(file: string): Promise<number | undefined> {
  const args =
    '-v quiet -select_streams v -fflags +discardcorrupt -count_packets -show_entries stream=nb_read_packets -of csv=p=0';
  const result = await promisify(execFile)('ffprobe', [...args.split(' '), urlOf(file)]).catch(
    () => undefined,
  );
  const count = Number.parseInt(result?.stdout ?? '', 10);
  return Number.isNaN(count) ? undefined : count;
}

/** Any container that the user's ffmpeg writes. */
export class FfmpegSink implements Sink {
  frames: number | undefined = 0;
  bytes = 0;
  #sent = 0;
  #measuredAt = 0;

  private constructor(
    private readonly ffmpeg: Ffmpeg,
    private readonly file: string,
    /** When the file that was there before was last changed. */
    private readonly oldTime: number | undefined,
  ) {}

  static async start(
    file: string,
    video: VideoArguments,
    hasSound: boolean,
    options: RecordOptions,
  ): Promise<FfmpegSink> {
    const old = await statOf(file);
    const args = argumentsFor(file, video, hasSound, {
      ...options,
      force: options.force || (old && !old.isFile()),
    });
    const missing = `Writing ${file} needs ffmpeg, which is not installed. A .y4m or .mjpeg file does not.`;
    return new FfmpegSink(
      await Ffmpeg.start(args, ['pipe', 'ignore', 'pipe', hasSound ? 'pipe' : 'ignore'], missing),
      file,
      old?.mtimeMs,
    );
  }

  /** Where its sound goes. It must be ended before `close` can resolve. */
  get sound(): Writable {
    return this.ffmpeg.child.stdio[3] as Writable;
  }

  async write(parts: readonly Buffer[]): Promise<void> {
    const input = this.ffmpeg.child.stdin as Writable;
    input.cork();
    const writes = parts.map((part) => new Promise((done) => input.write(part, done)));
    input.uncork();
    if ((await Promise.all(writes)).some(Boolean)) {
      await this.ffmpeg.ended;
      // Its own options, such as -t, can make ffmpeg end well; that is a closed pipe like any other.
      throw this.ffmpeg.child.exitCode === 0
        ? writeError(this.file, { code: 'EPIPE', message: 'ffmpeg has ended' })
        : this.#failure();
    }
    this.frames = ++this.#sent;
    if (performance.now() - this.#measuredAt > MEASURE_MS) await this.#measure();
  }

  async close(): Promise<void> {
    this.ffmpeg.child.stdin?.end();
    await this.ffmpeg.ended;
    await this.#measure();
    if (this.ffmpeg.child.exitCode === 0) return;
    const now = await statOf(this.file);
    const isWritten = now?.isFile() && now.size > 0 && now.mtimeMs !== this.oldTime;
    this.frames = isWritten ? await countFrames(this.file) : 0;
    if (now?.size === 0 && this.oldTime === undefined) await rm(this.file, { force: true });
    throw this.#failure();
  }

  async #measure(): Promise<void> {
    this.#measuredAt = performance.now();
    this.bytes = (await statOf(this.file))?.size ?? 0;
  }

  #failure(): Error {
    const { child, complaint, reason } = this.ffmpeg;
    if (child.signalCode === 'SIGXFSZ') return writeError(this.file, { code: 'EFBIG' });
    if (/No space left/.test(complaint)) return writeError(this.file, { code: 'ENOSPC' });
    if (/(find a suitable|choose an) output format/.test(complaint))
      return misfit(`ffmpeg knows no type of file by the name ${this.file}. Try .mkv, .mp4 or .y4m.`);
    return new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${reason}`, { path: this.file });
  }
}
