import type { Readable, Writable } from 'node:stream';
import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore, within } from '../../base/serial.js';
import { DONE, Feed, type Step } from '../../pipeline/feed.js';
import { ffmpegAbilities, variableRate } from '../../pipeline/ffmpeg-abilities.js';
import { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import { createFrame } from '../../pixel/create-frame.js';
import type { Frame } from '../../pixel/frame.js';
import { PCM_FORMAT } from '../../record/sound/pcm.js';
import { type ElementaryStream, streamOf } from '../tables/mpeg.js';
import type { Piece } from './filter.js';
import { type RawPicture, readMatroska } from './matroska-reader.js';
import { Pieces, type Service } from './service.js';

export interface DecodeOptions {
  /** At most so many frames a second. */
  readonly fps: number | undefined;
  /** How many frames from a tuner may wait before the oldest is lost. A file waits for its consumer. */
  readonly queue: number;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
  /** With this, the first sound is decoded too. */
  readonly onSound?: (time: number, pcm: Buffer) => void;
}

/** Microseconds. After so long a silence a new FFmpeg begins, since the old one would close the gap up. */
const SILENCE = 2e6;
/** Microseconds of the stream that may wait for FFmpeg, and by which a picture's time may lag behind its packets. */
const MAX_LAG = 10e6;
const HANG_MS = 30_000;
/** Decoding fails once so many runs of FFmpeg in a row have died with no picture. */
const MAX_DEATHS = 3;
/** A file's frames are on a clock of their own, far from any real one, so that no sink takes them for live. */
const FILE_EPOCH = 1e14;
/** Microseconds between the frames of two runs of a file. */
const FILE_PAUSE = 40_000;

function argumentsFor({ pid }: ElementaryStream, { fps, onSound }: DecodeOptions, release: number): string[] {
  const slotOf = (time: string): string => `floor((${time}-start_t)*${fps}+0.01)`;
  // Frames that nobody wants need not pass the pipe.
  const thinning = `-vf select=isnan(prev_selected_t)+gt(${slotOf('t')}\\,${slotOf('prev_selected_t')})`;
  return [
    `-v fatal -nostdin -f mpegts -analyzeduration 500000 -i pipe:0 -map 0:i:${pid}`,
    ...(fps ? [thinning] : []),
    ...(onSound ? ['-map 0:a:0? -c:a pcm_s16le -max_muxing_queue_size 4096', ...PCM_FORMAT.slice(2)] : []),
    `${variableRate(release)} -enc_time_base:v 1:1000 -max_error_rate 1`,
    '-c:v rawvideo -pix_fmt yuv420p -f matroska -write_crc32 0 -cluster_size_limit 1 -flush_packets 1 pipe:1',
  ].flatMap((words) => words.split(' '));
}

/** One FFmpeg, on one unbroken stretch of one video stream. */
interface Run {
  readonly ffmpeg: Ffmpeg;
  readonly video: ElementaryStream;
  /** Resolves once all its pictures have been passed on. */
  readonly drained: Promise<void>;
  hasEnded: boolean;
}

/** A service's pictures, through FFmpeg. It outlasts a lost signal, a change of codec, and FFmpeg's death. */
export class Decoder extends Feed<Frame> {
  pixelAspect = 1;
  /** The timestamp of the frame that was last taken. */
  takenTime = 0;
  readonly #pieces: Pieces;
  readonly #waiting: Frame[] = [];
  #state: 'decoding' | 'drained' | 'halted' = 'decoding';
  #run: Run | undefined;
  #work: Promise<void> | undefined;
  #makeRoom = ignore;
  /** The time of the last piece that went in, and the stamp of the last frame that came out. */
  #fedTime = 0;
  #timestamp = 0;
  #sequence = 0;
  #deaths = 0;

  constructor(
    private readonly service: Service,
    private readonly options: DecodeOptions,
  ) {
    super(0, options.signal);
    this.#pieces = new Pieces(service, { timeout: options.timeout, signal: options.signal, room: MAX_LAG });
  }

  protected async begin(): Promise<void> {
    this.#work = this.#decode().then(
      () => {
        if (this.#state === 'decoding') this.#state = 'drained';
        this.waiter.wake();
      },
      (error: unknown) => this.fail(error),
    );
  }

  protected take(): Step<Frame> {
    const value = this.#waiting.shift();
    this.takenTime = value?.timestamp ?? this.takenTime;
    this.#makeRoom();
    return value ? { value, done: false } : this.#state === 'drained' ? DONE : undefined;
  }

  protected halt(): void {
    this.#state = 'halted';
    this.#waiting.length = 0;
    this.#makeRoom();
    this.#run?.ffmpeg.child.kill('SIGKILL');
  }

  protected async end(): Promise<void> {
    this.halt();
    await this.#pieces.return();
    await this.#work;
  }

  async #decode(): Promise<void> {
    const missing = `Decoding ${this.service.entry().name} needs ffmpeg, which is not installed. Recording it to a .ts file does not.`;
    const { release } = await ffmpegAbilities().catch((cause: unknown) => {
      throw hasCode(cause, 'ERR_MISSING_DEPENDENCY')
        ? new CaptureError(cause.code, missing, { cause })
        : cause;
    });
    try {
      for await (const piece of this.#pieces) {
        const [video, run] = [this.#videoOf(piece), this.#run];
        const isSame = video?.pid === run?.video.pid && video?.type === run?.video.type;
        if (!isSame || run?.hasEnded || piece.time - this.#fedTime > SILENCE) await this.#finishRun();
        this.#fedTime = piece.time;
        if (!video || this.#state === 'halted') continue;
        if (!this.#run) {
          const ffmpeg = await Ffmpeg.start(argumentsFor(video, this.options, release), 'pipe', missing);
          this.#run = this.#watch(ffmpeg, video);
        }
        const { stdin } = this.#run.ffmpeg.child;
        await this.#unlessHung(new Promise((resolve) => (stdin as Writable).write(piece.bytes, resolve)));
      }
    } finally {
      await this.#finishRun();
    }
    if (this.#sequence === 0 && this.#state !== 'halted')
      throw new CaptureError('ERR_FFMPEG', `ffmpeg found no whole picture of ${this.service.entry().name}.`);
  }

  /** A channel that has had a picture may be without one for a while. */
  #videoOf({ map }: Piece): ElementaryStream | undefined {
    const video = streamOf(map, 'video');
    if (video || this.#fedTime > 0) return video;
    const message = `${this.service.entry().name} has no picture. Record it to a .ts file, or use its stream.`;
    throw new CaptureError('ERR_UNSUPPORTED', message, { path: this.service.receiver.path });
  }

  /** Kills an FFmpeg that hangs. With a file there is no limit, since it may only be waiting for the consumer. */
  async #unlessHung(work: Promise<unknown>): Promise<void> {
    if (this.#state === 'halted' || (this.service.receiver.isLive && !(await within(HANG_MS, work))))
      this.#run?.ffmpeg.child.kill('SIGKILL');
    await work;
  }

  async #finishRun(): Promise<void> {
    const run = this.#run;
    if (!run) return;
    const hasDied = run.hasEnded && this.#state !== 'halted';
    run.ffmpeg.child.stdin?.end();
    await this.#unlessHung(run.drained);
    this.#run = undefined;
    if (hasDied && ++this.#deaths >= MAX_DEATHS)
      throw new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${run.ffmpeg.reason}`);
  }

  #watch(ffmpeg: Ffmpeg, video: ElementaryStream): Run {
    const passAll = async (): Promise<void> => {
      const { isLive } = this.service.receiver;
      let offset: number | undefined;
      const start = isLive ? this.#fedTime : Math.max(FILE_EPOCH, this.#timestamp + FILE_PAUSE);
      for await (const block of readMatroska(ffmpeg.child.stdout as Readable)) {
        offset ??= isLive ? start : start - block.time;
        if ('pcm' in block) {
          this.options.onSound?.(block.time + offset, block.pcm);
          continue;
        }
        // The broadcaster's clock drifts from ours. Keep a picture's time before its arrival, and not far before.
        const latest = this.#fedTime - block.time;
        if (isLive) offset = latest - offset > MAX_LAG ? latest - SILENCE : Math.min(offset, latest);
        await this.#pass(block, block.time + offset);
      }
    };
    const drained = passAll()
      .catch((error: unknown) => {
        this.fail(error);
        ffmpeg.child.kill('SIGKILL');
      })
      .then(() => ffmpeg.ended)
      .then(() => {
        run.hasEnded = true;
      });
    const run: Run = { ffmpeg, video, drained, hasEnded: false };
    return run;
  }

  async #pass({ pixelAspect, time: _, ...picture }: RawPicture, time: number): Promise<void> {
    const isFull = (): boolean =>
      this.#waiting.length >= (this.service.receiver.isLive ? this.options.queue : 1);
    while (isFull() && !this.service.receiver.isLive)
      await new Promise<void>((resolve) => {
        this.#makeRoom = resolve;
      });
    if (this.#state === 'halted') return;
    if (isFull()) this.#waiting.shift();
    this.#deaths = 0;
    this.#timestamp = Math.max(time, this.#timestamp + 1);
    this.pixelAspect = pixelAspect;
    this.#waiting.push(
      createFrame({ ...picture, format: 'yuv420p', sequence: this.#sequence++, timestamp: this.#timestamp }),
    );
    this.waiter.wake();
  }
}
