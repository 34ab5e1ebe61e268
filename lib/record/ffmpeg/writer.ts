import { execFile } from 'node:child_process';
import { type FileHandle, open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { ignore } from '../../base/serial.js';
import { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import { type Claim, statOf } from '../files.js';
import { existsError, misfit, writeError } from '../refusals.js';
import { argumentsFor, expectFfmpegFor, type Job, otherOutputsOf, urlOf } from './arguments.js';
import { FfmpegFeeder, INTERRUPTED } from './feeder.js';
import { isOurPlaylist, Pieces } from './playlist.js';

/** Counting reads the whole file, and a long one is left uncounted: sooner if the recording is to end now. */
const [COUNT_MS, HURRIED_COUNT_MS] = [30_000, 2500];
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

/** Any container that the user's ffmpeg writes. What it has written is judged by the file, and not by how ffmpeg ends. */
export class FfmpegWriter extends FfmpegFeeder {
  #changed: number | undefined;
  #isCounting = false;
  readonly #abandoned = new AbortController();

  private constructor(
    ffmpeg: Ffmpeg,
    private readonly file: Claim,
    private readonly job: Job,
    /** When the file that is being replaced was last changed. */
    private readonly oldTime: number | undefined,
    /** It follows the file if that is moved. A playlist has none, since ffmpeg replaces that each time. */
    private readonly handle: FileHandle | undefined,
    private readonly pieces: Pieces | undefined,
  ) {
    super(ffmpeg, file.name);
  }

  static async start(file: Claim, job: Job): Promise<FfmpegWriter> {
    const args = argumentsFor(job, await expectFfmpegFor(file.name, job));
    // ffmpeg is told to overwrite our own empty file, and would do the same to these.
    for (const other of job.options.force ? [] : otherOutputsOf(job.options))
      if ((await statOf(other))?.isFile()) throw existsError(other);
    const old = await statOf(file.name);
    const pieces = isOurPlaylist(job) ? await Pieces.of(file.name, job.options) : undefined;
    const missing = `Writing ${file.name} needs ffmpeg, which is no longer installed.`;
    const ffmpeg = await Ffmpeg.start(args, ['pipe', 'ignore', 'pipe', 'pipe'], missing);
    const staysOne = file.type === 'file' && !/^(m3u8|mpd)$/.test(job.type);
    const handle = staysOne ? await open(file.name).catch(() => undefined) : undefined;
    return new FfmpegWriter(ffmpeg, file, job, old?.size ? old.mtimeMs : undefined, handle, pieces);
  }

  override progress(): string {
    // Counting has a limit of its own.
    return this.#isCounting ? String(performance.now()) : `${super.progress()},${this.#changed}`;
  }

  async close(): Promise<void> {
    const { ffmpeg, file, job } = this;
    await this.finish();
    await this.handle?.close().catch(ignore);
    const failure = this.failure() ?? this.explain() ?? this.#shortfall();
    const isWhole = !failure || (ffmpeg.child.exitCode === INTERRUPTED && !this.#shortfall());
    const isQuiet = ffmpeg.complaint.replace(/.*Immediate exit requested\n/g, '') === '';
    // Some releases report no frames for a copy. A multiplex is counted by its pieces.
    const sent = job.options.copy && !failure ? this.frames : undefined;
    const reported = job.isMultiplex ? sent : (this.report.get('frame') ?? sent);
    const isKnown =
      isWhole && (isQuiet || job.isMultiplex || file.type !== 'file') && Number.isInteger(reported);
    if (isKnown) this.frames = reported;
    else await this.#count();
    await file.giveUp();
    if (failure) throw failure;
  }

  override abandon(): void {
    this.#abandoned.abort();
    super.abandon();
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

  protected async measure(): Promise<void> {
    const now = await (this.handle ? this.handle.stat().catch(ignore) : statOf(this.name));
    if (!now) return;
    this.isRemoved = now.nlink === 0;
    this.#changed = now.mtimeMs;
    this.bytes = now.size + ((await this.pieces?.measure()) ?? 0);
  }

  /** The user's options may send the output elsewhere, as `-f segment` and `-f null` do. */
  #shortfall(): Error | undefined {
    const claimed = this.report.get('total_size') ?? 0;
    if (this.file.type !== 'file' || this.job.options.ffmpeg || (this.bytes > 0 && this.bytes >= claimed))
      return;
    const message = `it holds ${this.bytes} of the ${claimed} bytes that ffmpeg wrote`;
    return writeError(this.file.name, { message });
  }

  protected explain(): Error | undefined {
    const { child, complaint } = this.ffmpeg;
    const code =
      child.signalCode === 'SIGXFSZ' ? 'EFBIG' : CAUSES.find(([words]) => words.test(complaint))?.[1];
    if (code) return writeError(this.name, { code });
    if (/(find a suitable|choose an) output format/.test(complaint))
      return misfit(`ffmpeg knows no type of file by the name ${this.name}. Try .mkv, .mp4 or .y4m.`);
  }
}
