import { type ChildProcessByStdio, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import type { ColorSpace } from '../../index.js';
import { codeOf, UsageError, writeError } from '../errors.js';
import { statOf } from '../files.js';
import type { Options } from '../options.js';
import type { Sink } from './sink.js';

/** FFmpeg's defaults are too slow for live video in some containers, and too coarse in others. */
const ENCODING: readonly (readonly [RegExp, string])[] = [
  [/^\.(mp4|m4v|mov|mkv)$/, '-preset veryfast'],
  [/^\.webm$/, '-deadline realtime -cpu-used 8 -crf 30 -b:v 0'],
  [/^\.(avi|mpg|mpeg|ts)$/, '-q:v 3'],
];
/** These write as they go, so that a file that is cut short still plays. A plain MP4 has its index last. */
const MUXING: readonly (readonly [RegExp, string])[] = [
  [/^\.(mp4|m4v|mov)$/, '-movflags +frag_keyframe+delay_moov+default_base_moof -frag_duration 1000000'],
  [/^\.(mkv|webm)$/, '-cluster_time_limit 1000'],
];
/** Y4M has no tag for the matrix. RGB has become BT.601 by then. */
const MATRICES = {
  rgb: 'smpte170m',
  bt601: 'smpte170m',
  bt709: 'bt709',
  bt2020: 'bt2020nc',
  smpte240m: 'smpte240m',
};
const MAX_COMPLAINT = 4096;

/** The protocol keeps a name with a dash or a colon from being taken for an option or an address. */
const urlOf = (file: string): string => `file:${resolve(file)}`;

function argumentsFor(file: string, { matrix }: ColorSpace, { force, ffmpeg }: Options): string[] {
  const tuning = (table: typeof ENCODING): string[] =>
    table.find(([pattern]) => pattern.test(extname(file).toLowerCase()))?.[1].split(' ') ?? [];
  return [
    ...['-v', 'error', '-xerror', force ? '-y' : '-n'],
    ...['-f', 'yuv4mpegpipe', '-colorspace', MATRICES[matrix], '-i', 'pipe:0'],
    ...tuning(MUXING),
    ...(ffmpeg ?? tuning(ENCODING)),
    urlOf(file),
  ];
}

/** The whole frames in a file that was cut short, or undefined where ffprobe cannot tell. */
async function countFrames(file: string): Promise<number | undefined> {
  const args =
    '-v quiet -fflags +discardcorrupt -count_packets -show_entries stream=nb_read_packets -of csv=p=0';
  const result = await promisify(execFile)('ffprobe', [...args.split(' '), urlOf(file)]).catch(
    () => undefined,
  );
  const count = Number.parseInt(result?.stdout ?? '', 10);
  return Number.isNaN(count) ? undefined : count;
}

/** Any container that the user's ffmpeg writes. It is fed Y4M, which makes up for dropped frames. */
export class FfmpegSink implements Sink<Buffer> {
  readonly format = 'y4m';
  frames: number | undefined = 0;
  #sent = 0;
  #complaint = '';
  readonly #ended: Promise<unknown>;

  private constructor(
    private readonly child: ChildProcessByStdio<Writable, null, Readable>,
    private readonly file: string,
    /** When the file that was there before was last changed. */
    private readonly oldTime: number | undefined,
  ) {
    this.#ended = once(child, 'close');
    // A write that fails is explained by how ffmpeg ended.
    child.stdin.on('error', () => {});
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#complaint = (this.#complaint + text).slice(0, MAX_COMPLAINT);
    });
  }

  static async start(file: string, colorSpace: ColorSpace, options: Options): Promise<FfmpegSink> {
    const old = await statOf(file);
    const args = argumentsFor(file, colorSpace, {
      ...options,
      force: options.force || (old && !old.isFile()),
    });
    // Detached, so that Ctrl-C reaches only us, and ffmpeg finishes the frames that it has been sent.
    const child = spawn('ffmpeg', args, { stdio: ['pipe', 'ignore', 'pipe'], detached: true });
    await once(child, 'spawn').catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      throw new Error(
        `Writing ${file} needs ffmpeg, which is not installed. A .y4m or .mjpeg file does not.`,
      );
    });
    return new FfmpegSink(child, file, old?.mtimeMs);
  }

  get bytes(): number {
    return statSync(this.file, { throwIfNoEntry: false })?.size ?? 0;
  }

  async write(chunk: Buffer): Promise<void> {
    const failure = await new Promise((done) => this.child.stdin.write(chunk, done));
    if (failure) {
      await this.#ended;
      // Its own options, such as -t, can make ffmpeg end well; that is a closed pipe like any other.
      throw this.child.exitCode === 0
        ? Object.assign(new Error('ffmpeg has ended.'), { code: 'EPIPE' })
        : this.#failure();
    }
    this.frames = ++this.#sent;
  }

  async close(): Promise<void> {
    this.child.stdin.end();
    await this.#ended;
    // With no frames it complains of its input, and has not touched the file.
    if (this.child.exitCode === 0 || this.#sent === 0) return;
    const now = await statOf(this.file);
    const isWritten = now?.isFile() && now.size > 0 && now.mtimeMs !== this.oldTime;
    this.frames = isWritten ? await countFrames(this.file) : 0;
    if (now?.size === 0 && this.oldTime === undefined) await rm(this.file, { force: true });
    throw this.#failure();
  }

  #failure(): Error {
    const { exitCode, signalCode } = this.child;
    if (signalCode === 'SIGXFSZ') return writeError(this.file, { code: 'EFBIG' });
    if (/No space left/.test(this.#complaint)) return writeError(this.file, { code: 'ENOSPC' });
    if (/(find a suitable|choose an) output format/.test(this.#complaint))
      return new UsageError(`ffmpeg knows no type of file by the name ${this.file}. Try .mkv, .mp4 or .y4m.`);
    const line = this.#complaint.split('\n')[0]?.replace(/ @ 0x[\da-f]+/g, '');
    return new Error(`ffmpeg failed: ${line || `it ended with ${signalCode ?? `status ${exitCode}`}`}`);
  }
}
