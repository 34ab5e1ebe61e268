import { mkdir } from 'node:fs/promises';
import { dirname, normalize } from 'node:path';
import { CaptureError } from '../base/errors.js';
import { describeFormat } from '../pixel/formats.js';
import { expectFreeWindow, isOurPlaylist, pieceOf } from './ffmpeg/playlist.js';
import { type Claim, claimExisting, reserve, saveNew, saveWhole, statOf } from './files.js';
import { expectKeep, Keeper } from './keep.js';
import { opensStream } from './matroska/muxer.js';
import { type Picture, shapeOf } from './picture.js';
import { STDOUT, writeError } from './refusals.js';
import { isImage } from './target.js';
import { type FileSetup, VideoFile } from './video-file.js';

/** Where the pictures of one recording go. Times are microseconds on the clock of the frames. */
export interface Series {
  readonly files: string[];
  readonly frames: number | undefined;
  readonly bytes: number;
  readonly removed?: number;
  /** The pictures that it took, and that went nowhere. */
  readonly lost?: number;
  /** Changes for as long as anything is getting on. Undefined while nothing is waiting for the disk or for FFmpeg. */
  progress(): string | undefined;
  /** Adds a picture that stands for a time. Resolves to false if a file must begin, and cannot with this one. */
  add(picture: Picture, time: number): Promise<boolean>;
  /** Lets the sound go on up to a time, in a file that has no picture to repeat. */
  extend(time: number): Promise<void>;
  close(): Promise<void>;
  /** Gives up the files that are not finished. Whatever is waiting for them fails. */
  abandon(reason: unknown): void;
}

/** The files of one recording: one, a run of segments, or an image for each frame. None is touched before its first frame. */
export class FileSeries implements Series {
  removed = 0;
  /** The video files that are on the disk, by their plainest names. */
  readonly #files = new Map<string, string>();
  /** The file that is being written, and the one before while it is being finished. */
  readonly #unfinished = new Set<VideoFile>();
  /** What the images, and the files that are closed, hold. */
  readonly #done: { frames: number | undefined; bytes: number } = { frames: 0, bytes: 0 };
  readonly #period: number;
  readonly #keeper: Keeper | undefined;
  #current: { readonly file: VideoFile; readonly nextCut: number; end: number } | undefined;
  #start: number | undefined;
  #closing: Promise<void> | undefined;
  #failure: { reason: unknown } | undefined;
  #firstSweep: Promise<void> | undefined;
  #isBusy = false;

  constructor(private readonly setup: FileSetup) {
    const { timing, target, notify } = setup;
    this.#period = (1e6 * timing.step) / timing.fps;
    const onRemoved = (name: string): void => {
      this.#files.delete(name);
      this.removed++;
    };
    const onRefused = (name: string, error: unknown): void =>
      notify('cannot-remove', `Cannot remove ${name}: ${(error as NodeJS.ErrnoException).code}.`);
    const { keep } = target.options;
    this.#keeper =
      keep === undefined || isOurPlaylist(target)
        ? undefined
        : new Keeper(target.names, expectKeep(keep), onRemoved, onRefused);
  }

  get files(): string[] {
    return [...this.#files.values()];
  }

  get frames(): number | undefined {
    const counts = [this.#done.frames, ...[...this.#unfinished].map(({ writer }) => writer.frames)];
    return counts.includes(undefined) ? undefined : (counts as number[]).reduce((sum, count) => sum + count);
  }

  get bytes(): number {
    return [...this.#unfinished].reduce((sum, { writer }) => sum + writer.bytes, this.#done.bytes);
  }

  /** Microseconds of the present file that ffmpeg has passed on. */
  get delivered(): number {
    return this.#current?.file.writer.delivered ?? 0;
  }

  progress(): string | undefined {
    const marks = [...this.#unfinished].map(({ writer }) => writer.progress());
    return this.#isBusy ? [this.#done.bytes, this.#keeper?.progress, ...marks].join() : undefined;
  }

  async add(picture: Picture, time: number): Promise<boolean> {
    if (this.#failure) throw this.#failure.reason;
    this.#isBusy = true;
    // A disk that an earlier run has filled needs room before the first byte.
    this.#firstSweep ??= this.#keeper?.sweep();
    await this.#firstSweep;
    const isAdded = await (isImage(this.setup.target.kind)
      ? this.#save(picture, time)
      : this.#append(picture, time));
    this.#isBusy = false;
    return isAdded;
  }

  async extend(time: number): Promise<void> {
    const current = this.#current;
    if (!current || time < current.end) return;
    current.end = time;
    this.#isBusy = true;
    await current.file.addSoundUntil(time);
    this.#isBusy = false;
  }

  async close(): Promise<void> {
    this.#isBusy = true;
    this.#retire();
    await this.#closing;
    await this.#keeper?.sweep();
    if (this.#failure) throw this.#failure.reason;
  }

  abandon(reason: unknown): void {
    this.#failure ??= { reason };
    for (const { writer } of this.#unfinished) writer.abandon();
  }

  async #save(picture: Picture, time: number): Promise<true> {
    const { names, avoidsFiles, options } = this.setup.target;
    let name = await this.#nameFor(picture, time);
    if (avoidsFiles) name = await names.firstFree(name, (each) => saveNew(each, picture.bytes));
    else await saveWhole(name, picture.bytes, options.force ?? false);
    this.#done.frames = (this.#done.frames ?? 0) + 1;
    this.#done.bytes += picture.bytes.length;
    this.#keeper?.noteFinished(name);
    return true;
  }

  async #append(picture: Picture, time: number): Promise<boolean> {
    const { kind, options } = this.setup.target;
    const fits = this.#fits(picture);
    if (
      !fits ||
      this.#current?.file.writer.isRemoved ||
      time + this.#period / 2 >= (this.#current?.nextCut ?? 0)
    ) {
      if (kind !== 'container' || opensStream(picture)) await this.#cut(picture, time, fits);
      else if (!fits) return false;
    }
    const current = this.#current;
    if (!current) return false;
    // A time-lapse plays its frames one after another.
    const played = options.interval ? current.end : time;
    current.end = played + this.#period;
    await current.file.add(picture, played);
    return true;
  }

  #fits(picture: Picture): boolean {
    const file = this.#current?.file;
    if (!file || file.shape === shapeOf(picture)) return file !== undefined;
    if (file.claim.type === 'file') return false;
    // A pipe has no second file. A compressed stream tells its reader of the change by itself.
    if (!describeFormat(picture.format)) return true;
    const path = file.claim.name;
    const message = `${path} holds ${file.shape}, and cannot take ${shapeOf(picture)}.`;
    throw new CaptureError('ERR_SOURCE_CHANGED', message, { path });
  }

  async #nameFor({ date, timestamp }: Picture, time: number): Promise<string> {
    const { names } = this.setup.target;
    const name = names.next(new Date(date.getTime() + (time - timestamp) / 1000));
    // A date may name a folder too.
    if (dirname(names.pattern).includes('%') && names.isDated)
      await mkdir(dirname(name), { recursive: true }).catch((error: unknown) =>
        Promise.reject(writeError(name, error)),
      );
    return name;
  }

  /** A name that was free at the start may have been taken since, and then this recording gets the next. */
  async #claim(wanted: string): Promise<Claim> {
    const { target } = this.setup;
    const { names, avoidsFiles, options } = target;
    if (target.delivery !== 'file') return { name: wanted, type: 'pipe', giveUp: async () => {} };
    const mayReuse = this.#start === undefined && !avoidsFiles;
    // Another recording may have begun on this playlist since the options were checked.
    if (mayReuse && options.keep !== undefined) await expectFreeWindow(wanted);
    const existing = mayReuse
      ? await claimExisting(wanted, options.force || options.keep !== undefined)
      : undefined;
    const take = async (name: string): Promise<Claim | undefined> =>
      isOurPlaylist(target) && (await statOf(pieceOf(name, 0))) ? undefined : reserve(name);
    return existing ?? (await names.firstFree(wanted, take));
  }

  async #cut(picture: Picture, time: number, fits: boolean): Promise<void> {
    const { target, notify } = this.setup;
    // Two files may be open, and no more.
    await this.#closing;
    if (this.#failure) throw this.#failure.reason;
    if (this.#current && !fits)
      notify('source-changed', `The pictures are now ${shapeOf(picture)}, and need a file of their own.`);
    // The sound goes on through a gap in the picture.
    if (this.#current) this.#current.end = time;
    const isRemoved = this.#current?.file.writer.isRemoved;
    this.#retire();
    // The next file may get the removed one's name.
    if (isRemoved) await this.#closing;
    const claim = await this.#claim(await this.#nameFor(picture, time));
    this.#keeper?.noteOpen(claim.name);
    const file = await VideoFile.open(claim, picture, time, this.setup);
    this.#start ??= time;
    // Counted from the very start, so that the cuts do not drift.
    const length = (target.options.segment ?? 0) * 1000;
    const cuts = Math.floor((time + this.#period / 2 - this.#start) / length) + 1;
    this.#current = { file, end: time, nextCut: length ? this.#start + cuts * length : Infinity };
    this.#unfinished.add(file);
    if (target.delivery !== 'file' && claim.name !== STDOUT) return;
    this.#files.set(normalize(claim.name), claim.name);
    notify('file', `Writing ${claim.name}.`);
  }

  /** The next file does not wait for this one to be finished. */
  #retire(): void {
    if (!this.#current) return;
    const { file, end } = this.#current;
    this.#current = undefined;
    const finish = async (): Promise<void> => {
      await file.close(end).catch((reason: unknown) => {
        this.#failure ??= { reason };
      });
      const [{ name, type }, { isRemoved }, done] = [file.claim, file.writer, this.#done];
      const { frames, bytes } = isRemoved ? { frames: 0, bytes: 0 } : file.writer;
      this.#unfinished.delete(file);
      done.frames = frames === undefined || done.frames === undefined ? undefined : frames + done.frames;
      done.bytes += bytes;
      if (bytes === 0 && type === 'file') this.#files.delete(normalize(name));
      if (isRemoved) this.setup.notify('file-removed', `${name} was removed while it was being written.`);
      this.#keeper?.noteFinished(name);
    };
    this.#closing = Promise.all([this.#closing, finish()]).then(() => {});
  }
}
