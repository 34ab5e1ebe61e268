import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Y4mTiming } from '../pipeline/y4m.js';
import { FfmpegSink } from './ffmpeg-sink.js';
import { FileSink } from './file-sink.js';
import { saveWhole } from './files.js';
import type { Layout, Packing, Picture } from './packing.js';
import { writeError } from './refusals.js';
import type { Sink } from './sink.js';
import { Dubber } from './sound/dubber.js';
import type { SoundTrack } from './sound/track.js';
import { isImage, type Target } from './target.js';

/** What a reel needs besides its target. Times are microseconds on the clock of the frames. */
export interface ReelSetup {
  readonly packing: Packing;
  readonly timing: Y4mTiming;
  readonly track: SoundTrack | undefined;
  /** How long the whole recording may get. */
  readonly longest: number;
  dateOf(time: number): Date;
  onFile(name: string): void;
}

interface Take {
  readonly sink: Sink;
  readonly layout: Layout;
  readonly start: number;
  readonly dubber: Dubber | undefined;
}

/** The files of one recording: one, a run of segments, or an image for each frame. None is touched before its first frame. */
export class Reel {
  readonly files: string[] = [];
  readonly #sinks = new Set<Sink>();
  /** What the images, and the files that are closed, hold. */
  readonly #done: { frames: number | undefined; bytes: number } = { frames: 0, bytes: 0 };
  readonly #period: number;
  #take: Take | undefined;
  #start: number | undefined;
  #nextCut = -Infinity;
  #closing: Promise<unknown> = Promise.resolve();
  #failure: { reason: unknown } | undefined;

  constructor(
    private readonly target: Target,
    private readonly setup: ReelSetup,
  ) {
    this.#period = (1e6 * setup.timing.step) / setup.timing.fps;
  }

  get frames(): number | undefined {
    const counts = [this.#done, ...this.#sinks].map(({ frames }) => frames);
    return counts.includes(undefined) ? undefined : (counts as number[]).reduce((sum, count) => sum + count);
  }

  get bytes(): number {
    return [...this.#sinks].reduce((sum, { bytes }) => sum + bytes, this.#done.bytes);
  }

  /** Adds a picture that stands for a time. Resolves to false if the first file cannot begin with it. */
  async add(picture: Picture, time: number): Promise<boolean> {
    if (this.#failure) throw this.#failure.reason;
    if (isImage(this.target.kind)) return this.#save(picture, time);
    const isNew = time + this.#period / 2 >= this.#nextCut && (this.setup.packing.opens?.(picture) ?? true);
    if (isNew) await this.#cut(picture, time);
    if (!this.#take) return false;
    const { sink, layout, start, dubber } = this.#take;
    if (dubber) dubber.pictureUntil = time + this.#period;
    // A time-lapse plays its frames one after another.
    const played = this.target.options.interval ? (sink.frames ?? 0) * this.#period : time - start;
    const parts = [isNew ? layout.header : undefined, layout.before?.(picture, played), picture.bytes];
    await sink.write(parts.filter((part) => part !== undefined));
    return true;
  }

  async close(): Promise<void> {
    this.#retire();
    await this.#closing;
    if (this.#failure) throw this.#failure.reason;
  }

  async #nameFor(time: number): Promise<string> {
    const { names, avoidsFiles } = this.target;
    const name = await names.claim(this.setup.dateOf(time), avoidsFiles);
    // A date may name a folder too.
    if (dirname(names.pattern).includes('%') && names.isDated)
      await mkdir(dirname(name), { recursive: true }).catch((error: unknown) =>
        Promise.reject(writeError(name, error)),
      );
    return name;
  }

  get #overwrites(): boolean {
    return Boolean(this.target.options.force) && !this.target.avoidsFiles;
  }

  async #save({ bytes }: Picture, time: number): Promise<true> {
    await saveWhole(await this.#nameFor(time), bytes, this.#overwrites);
    this.#done.frames = (this.#done.frames ?? 0) + 1;
    this.#done.bytes += bytes.length;
    return true;
  }

  async #cut(picture: Picture, time: number): Promise<void> {
    const { kind, options } = this.target;
    const { packing, timing, track, longest, onFile } = this.setup;
    this.#retire();
    this.#start ??= time;
    // Counted from the very start, so that the cuts do not drift.
    const length = (options.segment ?? 0) * 1000;
    this.#nextCut = length
      ? this.#start + (Math.floor((time + this.#period / 2 - this.#start) / length) + 1) * length
      : Infinity;
    const [name, layout, force] = [
      await this.#nameFor(time),
      packing.layoutFor(picture, timing),
      this.#overwrites,
    ];
    const ffmpeg =
      kind === 'ffmpeg' &&
      layout.video &&
      (await FfmpegSink.start(name, layout.video, Boolean(track), { ...options, force }));
    const latestEnd =
      Math.min(packing.opens ? Infinity : this.#nextCut, this.#start + longest) - this.#period / 2;
    const dubber = ffmpeg && track ? new Dubber(track, ffmpeg.sound, time, latestEnd) : undefined;
    this.#take = { sink: ffmpeg || new FileSink(name, force), layout, start: time, dubber };
    this.#sinks.add(this.#take.sink);
    this.files.push(name);
    onFile(name);
  }

  /** The next file does not wait for this one to be finished. */
  #retire(): void {
    if (!this.#take) return;
    const { sink, dubber } = this.#take;
    this.#take = undefined;
    const finish = async (): Promise<void> => {
      const [, closed] = await Promise.allSettled([dubber?.finish(), sink.close()]);
      if (closed.status === 'rejected') this.#failure ??= closed;
      this.#sinks.delete(sink);
      const { frames } = this.#done;
      this.#done.frames =
        frames === undefined || sink.frames === undefined ? undefined : frames + sink.frames;
      this.#done.bytes += sink.bytes;
    };
    this.#closing = Promise.all([this.#closing, finish()]).then(() => {});
  }
}
