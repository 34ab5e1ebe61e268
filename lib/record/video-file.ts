import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../base/serial.js';
import type { Timing } from '../pipeline/timing.js';
import { Y4M_FRAME, y4mHeader } from '../pipeline/y4m.js';
import type { PixelFormat } from '../pixel/formats.js';
import { isStoredAsItIs } from './ffmpeg/broadcast.js';
import { FfmpegSender } from './ffmpeg/sender.js';
import { FfmpegWriter } from './ffmpeg/writer.js';
import { FileWriter } from './file-writer.js';
import type { Claim } from './files.js';
import { MatroskaMuxer } from './matroska/muxer.js';
import type { RecordNotice } from './options.js';
import { Outlet } from './outlet.js';
import { isMultiplex, optionsFor } from './packing.js';
import { type Muxer, type Picture, shapeOf } from './picture.js';
import type { KeptSound } from './sound/backlog.js';
import { samplesIn } from './sound/pcm.js';
import type { Target } from './target.js';
import type { Writer } from './writer.js';

/** Microseconds that sound is given to reach us, before silence takes its place. A view's picture waits as long. */
const [SOUND_LAG, VIEW_SOUND_LAG] = [400_000, 120_000];
/** Microseconds of sound in a block. */
const SOUND_BLOCK = 50_000;

/** What the files of one recording share. */
export interface FileSetup {
  readonly target: Target;
  readonly timing: Timing;
  readonly sound: KeptSound | undefined;
  notify(type: RecordNotice['type'], message: string): void;
}

/** A plain copy into Matroska needs none, since our muxer writes it. `format` is undefined while it is not known. */
export function needsFfmpeg(target: Target, format: PixelFormat | undefined): boolean {
  const { kind, type, options, hasSound } = target;
  if (isStoredAsItIs(target)) return false;
  const isPlainCopy = options.copy && !hasSound && !options.ffmpeg && type === 'mkv';
  return kind === 'container' && !(isPlainCopy && (!format || format === 'mjpeg' || format === 'h264'));
}

function muxerFor(first: Picture, { target, timing, sound }: FileSetup): Muxer {
  const { kind } = target;
  // Players expect milliseconds. FFmpeg would carry their rounding into a type of file that has finer times.
  const tick = needsFfmpeg(target, first.format) ? 10 : 1000;
  if (kind === 'container' && !isMultiplex(first.format))
    return new MatroskaMuxer(first, timing, Boolean(sound), tick);
  if (kind !== 'y4m') return { picture: ({ bytes }) => [bytes] };
  const marker = Buffer.from(Y4M_FRAME);
  return {
    header: Buffer.from(y4mHeader(first, first.source, timing)),
    picture: ({ bytes }) => [marker, bytes],
  };
}

function writerFor(
  claim: Claim,
  first: Picture,
  { target, timing, sound }: FileSetup,
): Writer | Promise<Writer> {
  const { stream, delivery } = target;
  const openOutlet = stream && ((): Outlet => new Outlet(stream, claim.name));
  if (!needsFfmpeg(target, first.format)) return openOutlet?.() ?? new FileWriter(claim);
  const job = {
    ...target,
    file: claim.name,
    first,
    timing,
    options: optionsFor(target, first.format),
    isMultiplex: isMultiplex(first.format),
    hasSound: sound !== undefined,
  };
  return delivery === 'file' ? FfmpegWriter.start(claim, job) : FfmpegSender.start(job, openOutlet);
}

/** One file of a recording, with its sound. Times are microseconds on the clock of the frames. */
export class VideoFile {
  readonly shape: string;
  readonly #muxer: Muxer;
  /** Until it has been written. */
  #header: Buffer | undefined;
  /** How much sound it has, from its start. */
  #soundLength = 0;
  #isSoundGone = false;
  readonly #soundLag: number;

  private constructor(
    readonly claim: Claim,
    readonly writer: Writer,
    first: Picture,
    private readonly start: number,
    private readonly setup: FileSetup,
  ) {
    this.shape = shapeOf(first);
    this.#muxer = muxerFor(first, setup);
    this.#header = this.#muxer.header;
    this.#soundLag = setup.target.delivery === 'view' ? VIEW_SOUND_LAG : SOUND_LAG;
  }

  static async open(claim: Claim, first: Picture, start: number, setup: FileSetup): Promise<VideoFile> {
    try {
      return new VideoFile(claim, await writerFor(claim, first, setup), first, start, setup);
    } catch (error) {
      await claim.giveUp();
      throw error;
    }
  }

  /** Adds the sound up to a time, as far as that has come. */
  async addSoundUntil(time: number): Promise<void> {
    const { sound } = this.setup;
    if (!sound || this.#header) return;
    const length = Math.min(time, sound.now() - this.#soundLag) - this.start;
    await this.#addSound(sound, Math.floor(length / SOUND_BLOCK) * SOUND_BLOCK);
  }

  async add(picture: Picture, time: number): Promise<void> {
    await this.addSoundUntil(time);
    const parts = this.#muxer.picture(picture, time - this.start);
    if (this.#header) parts.unshift(this.#header);
    this.#header = undefined;
    await this.writer.write(parts, 1);
  }

  /** Ends the sound with the picture, at `end`. */
  async close(end: number): Promise<void> {
    const { sound } = this.setup;
    if (sound) {
      await sleep(Math.min(this.#soundLag, Math.max(0, end + this.#soundLag - sound.now())) / 1000);
      // If the writer has failed, closing it says why.
      await this.#addSound(sound, end - this.start).catch(ignore);
    }
    await this.writer.close(this.#muxer.finish?.());
  }

  async #addSound(sound: KeptSound, length: number): Promise<void> {
    while (this.#muxer.sound && samplesIn(length - this.#soundLength) >= 1) {
      const [at, block] = [this.#soundLength, Math.min(SOUND_BLOCK, length - this.#soundLength)];
      this.#noteSound(sound.now() - (this.start + at) > sound.kept, sound);
      const pcm = sound.read(this.start + at, Math.round(samplesIn(block)));
      this.#soundLength += block;
      await this.writer.write(this.#muxer.sound(pcm, at), 0);
    }
  }

  #noteSound(isGone: boolean, { kept }: KeptSound): void {
    if (isGone === this.#isSoundGone) return;
    this.#isSoundGone = isGone;
    if (isGone)
      this.setup.notify(
        'sound-lost',
        `The recording is over ${Math.round(kept / 1e6)} seconds behind, and has lost sound.`,
      );
    else this.setup.notify('sound-back', 'The sound is back.');
  }
}
