import { execFile } from 'node:child_process';
import { type FileHandle, open, readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import { CaptureError, hasErrno } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import { type Claim, statOf } from '../files.js';
import { existsError, misfit, writeError } from '../refusals.js';
import { type Writer, writeAll } from '../writer.js';
import {
  argumentsFor,
  expectFfmpegFor,
  isOurPlaylist,
  type Job,
  otherOutputsOf,
  pieceOf,
  typeOf,
  urlOf,
} from './arguments.js';

/** Counting reads the whole file, and a long one is left uncounted: sooner if the recording is to end now. */
const [COUNT_MS, HURRIED_COUNT_MS] = [30_000, 2500];
/** How ffmpeg ends when SIGTERM or SIGINT has made it finish its file early. */
const INTERRUPTED = 255;
/** An older ffmpeg says this of the end of a file, and exits with 0 all the same. */
const WRITE_FAILED = /Error (writing|closing|muxing)|av_interleaved_write_frame/;
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/No space left/, 'ENOSPC'],
  [/quota exceeded/i, 'EDQUOT'],
  [/File too large/, 'EFBIG'],
];

/** The whole frames in a file, or undefined where ffprobe cannot tell. */
async function countFrames(file: string, timeout: number, signal: AbortSignal): Promise<number | undefined> {
  const args =
    '-v quiet -select_streams v -fflags +discardcorrupt -count_packets -show_entries stream=nb_read_packets -of csv=p=0';
  const options = { timeout, killSignal: 'SIGKILL', signal } as const;
  const result = await promisify(execFile)('ffprobe', [...args.split(' '), urlOf(file)], options).catch(
    ignore,
  );
  const count = Number.parseInt(result?.stdout ?? '', 10);
  return Number.isNaN(count) ? undefined : count;
}

/** ffmpeg was told to stop, and not by us. A service manager tells every process of a service at once. */
export const isInterruption = (error: unknown): boolean =>
  hasErrno(error, 'EINTR') && error.code === 'ERR_FFMPEG';

/** Any container that the user's ffmpeg writes. What it has written is judged by the file, and not by how ffmpeg ends. */
export class FfmpegWriter implements Writer {
  frames: number | undefined = 0;
  bytes = 0;
  isRemoved = false;
  /** The last of ffmpeg's own reports, by key. */
  readonly #report = new Map<string, string>();
  /** The pieces of a playlist that are complete. */
  readonly #pieces = { count: 0, bytes: 0 };
  #changed: number | undefined;
  #cpu = '';
  #measuring: Promise<void> | undefined;
  #isCounting = false;
  readonly #abandoned = new AbortController();

  private constructor(
    private readonly ffmpeg: Ffmpeg,
    private readonly file: Claim,
    private readonly job: Job,
    /** When the file that is being replaced was last changed. */
    private readonly oldTime: number | undefined,
    /** It follows the file if that is moved. A playlist has none, since ffmpeg replaces that each time. */
    private readonly handle: FileHandle | undefined,
  ) {
    createInterface(ffmpeg.child.stdio[3] as Readable)
      .on('error', ignore)
      .on('line', (line) => {
        const [, key, value] = /^(frame|total_size)=(\d+)$/.exec(line) ?? [];
        if (key && value) this.#report.set(key, value);
      });
  }

  static async start(file: Claim, job: Job): Promise<FfmpegWriter> {
    const args = argumentsFor(job, await expectFfmpegFor(file.name, job.options));
    // ffmpeg is told to overwrite our own empty file, and would do the same to these.
    for (const other of job.options.force ? [] : otherOutputsOf(job.options))
      if ((await statOf(other))?.isFile()) throw existsError(other);
    const old = await statOf(file.name);
    const missing = `Writing ${file.name} needs ffmpeg, which is no longer installed.`;
    const ffmpeg = await Ffmpeg.start(args, ['pipe', 'ignore', 'pipe', 'pipe'], missing);
    const staysOne = file.type === 'file' && !/^(m3u8|mpd)$/.test(typeOf(file.name));
    const handle = staysOne ? await open(file.name).catch(() => undefined) : undefined;
    return new FfmpegWriter(ffmpeg, file, job, old?.size ? old.mtimeMs : undefined, handle);
  }

  progress(): string {
    // Counting has a limit of its own.
    if (this.#isCounting) return String(performance.now());
    this.#measuring ??= this.#measure().finally(() => {
      this.#measuring = undefined;
    });
    return [this.frames, ...this.#report.values(), this.bytes, this.#changed, this.#cpu].join();
  }

  async write(parts: readonly Buffer[], frames: 0 | 1): Promise<void> {
    await writeAll(this.ffmpeg.child.stdin as Writable, parts).catch(async () => {
      await this.ffmpeg.ended;
      // Its own options, such as -t, can make ffmpeg end well; that is a closed pipe like any other.
      throw this.#failure() ?? writeError(this.file.name, { code: 'EPIPE', message: 'ffmpeg has ended' });
    });
    if (this.frames !== undefined) this.frames += frames;
  }

  async close(): Promise<void> {
    const { ffmpeg, file, job } = this;
    ffmpeg.child.stdin?.end();
    await ffmpeg.ended;
    await this.#measuring;
    await this.#measure();
    await this.handle?.close().catch(ignore);
    const failure = this.#failure() ?? this.#shortfall();
    const isWhole = !failure || (ffmpeg.child.exitCode === INTERRUPTED && !this.#shortfall());
    const isQuiet = ffmpeg.complaint.replace(/.*Immediate exit requested\n/g, '') === '';
    // Some releases report no frames for a copy. A multiplex is counted by its pieces.
    const sent = job.options.copy && !failure ? this.frames : undefined;
    const reported = job.isMultiplex ? sent : Number(this.#report.get('frame') ?? sent);
    const isKnown =
      isWhole && (isQuiet || job.isMultiplex || file.type !== 'file') && Number.isInteger(reported);
    if (isKnown) this.frames = reported;
    else await this.#count();
    await file.giveUp();
    if (failure) throw failure;
  }

  abandon(): void {
    const { child } = this.ffmpeg;
    this.frames = undefined;
    this.#abandoned.abort();
    child.kill('SIGKILL');
    // One that waits for a dead network drive cannot even be killed.
    child.unref();
    for (const stream of child.stdio) stream?.destroy();
  }

  async #count(): Promise<void> {
    this.frames = undefined;
    if (this.file.type !== 'file') return;
    if (this.#changed === this.oldTime) this.bytes = 0;
    this.#isCounting = true;
    const limit = this.job.options.signal?.aborted ? HURRIED_COUNT_MS : COUNT_MS;
    this.frames = this.bytes > 0 ? await countFrames(this.file.name, limit, this.#abandoned.signal) : 0;
    this.#isCounting = false;
  }

  async #measure(): Promise<void> {
    const { name } = this.file;
    // An encoder that is busy with its last frames may write nothing for seconds. Only Linux tells that this cheaply.
    const status = await readFile(`/proc/${this.ffmpeg.child.pid}/stat`, 'latin1').catch(() => '');
    this.#cpu = status.slice(status.lastIndexOf(')')).split(' ').slice(12, 14).join();
    const now = await (this.handle ? this.handle.stat().catch(ignore) : statOf(name));
    if (!now) return;
    this.isRemoved = now.nlink === 0;
    this.#changed = now.mtimeMs;
    this.bytes = now.size + (isOurPlaylist(name, this.job.options) ? await this.#measurePieces() : 0);
  }

  async #measurePieces(): Promise<number> {
    for (const pieces = this.#pieces; ; pieces.count++) {
      const last = await statOf(pieceOf(this.file.name, pieces.count));
      if (!last || !(await statOf(pieceOf(this.file.name, pieces.count + 1))))
        return pieces.bytes + (last?.size ?? 0);
      pieces.bytes += last.size;
    }
  }

  /** The user's options may send the output elsewhere, as `-f segment` and `-f null` do. */
  #shortfall(): Error | undefined {
    const claimed = Number(this.#report.get('total_size') ?? 0);
    if (this.file.type !== 'file' || this.job.options.ffmpeg || (this.bytes > 0 && this.bytes >= claimed))
      return;
    const message = `it holds ${this.bytes} of the ${claimed} bytes that ffmpeg wrote`;
    return writeError(this.file.name, { message });
  }

  #failure(): Error | undefined {
    const { child, complaint, reason } = this.ffmpeg;
    const path = this.file.name;
    const code =
      child.signalCode === 'SIGXFSZ' ? 'EFBIG' : CAUSES.find(([words]) => words.test(complaint))?.[1];
    if (code) return writeError(path, { code });
    if (child.exitCode === 0 && !WRITE_FAILED.test(complaint)) return undefined;
    if (/(find a suitable|choose an) output format/.test(complaint))
      return misfit(`ffmpeg knows no type of file by the name ${path}. Try .mkv, .mp4 or .y4m.`);
    if (child.exitCode === INTERRUPTED || child.signalCode === 'SIGTERM')
      return new CaptureError('ERR_FFMPEG', 'ffmpeg failed: it was told to stop.', { path, errno: 'EINTR' });
    return new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${reason}`, { path });
  }
}
