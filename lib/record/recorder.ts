import { CaptureError, hasErrno } from '../base/errors.js';
import { ignore } from '../base/serial.js';
import type { Device } from '../device/device.js';
import type { Mode } from '../device/setup/modes.js';
import type { Tap } from '../device/sharing/tap.js';
import { Pacer } from '../pipeline/pacer.js';
import { type FrameProcessor, processorOf } from '../pipeline/processor.js';
import { ASSUMED_FPS } from '../pipeline/y4m.js';
import { isByteStream } from '../pixel/formats.js';
import type { Recording, RecordNotice, RecordOptions } from './options.js';
import { type Packing, type Picture, packingFor } from './packing.js';
import { Reel } from './reel.js';
import type { SoundTrack } from './sound/track.js';
import { isImage, type Target } from './target.js';

const TICK_MS = 250;
/** Microseconds with no frame after which the picture counts as lost, unless the source is as slow as that. */
const BLANK = 1e6;
const KEY_FRAME_WAIT = 15e6;
/** The frames that may wait while a disk pauses or an encoder starts: at most so many, in about so many bytes. */
const [MAX_QUEUE, QUEUE_BYTES] = [240, 2 ** 28];

/** Takes the frames of one recording from the shared capture, and keeps its time. */
export class Recorder {
  readonly #options: RecordOptions;
  readonly #packing: Packing;
  readonly #processor: FrameProcessor;
  #tap: Tap<Picture> | undefined;
  #reel: Reel | undefined;
  #pacer: Pacer | undefined;
  #last: Picture | undefined;
  #start: number | undefined;
  #limit: number;
  #written = 0;
  #repeated = 0;
  #firstSeen: number | undefined;
  #isBehind = false;
  #isOver = false;
  #isBlank = false;
  #readerLeft = false;
  #thrown: { reason: unknown } | undefined;

  constructor(
    private readonly device: Device,
    private readonly target: Target,
    private mode: Mode,
  ) {
    this.#options = target.options;
    this.#packing = packingFor(target, mode.format, device.info.path);
    this.#processor = processorOf(this.#options);
    this.#limit = this.#options.frames ?? Infinity;
  }

  get result(): Recording {
    const { fps, format } = this.mode;
    const { width, height } = this.#last ?? this.mode;
    const { underflows, overflows } = this.#processor;
    const repeated = this.#repeated;
    return {
      frames: this.#reel ? this.#reel.frames : 0,
      dropped: this.#tap?.lost ?? 0,
      repeated,
      unsent: Math.min(this.#pacer?.unsent ?? 0, repeated),
      bytes: this.#reel?.bytes ?? 0,
      fps: fps && fps / (this.#options.step ?? 1),
      width,
      height,
      format: (this.target.kind === 'raw' && this.#last?.format) || format,
      underflows,
      overflows,
      files: [...(this.#reel?.files ?? [])],
      readerLeft: this.#readerLeft,
    };
  }

  /** A listener that throws ends the recording in good order, and the call rejects with that. */
  tell<Value>(listener: ((value: Value) => void) | undefined, value: Value): void {
    try {
      listener?.(value);
    } catch (reason) {
      this.#thrown ??= { reason };
      this.stop();
    }
  }

  notify(type: RecordNotice['type'], message: string): void {
    this.tell(this.#options.onNotice, { type, message });
  }

  readonly stop = (): void => {
    this.#isOver = true;
    void this.#tap?.return();
  };

  async run(track: SoundTrack | undefined): Promise<void> {
    const { signal, onProgress } = this.#options;
    const progress = onProgress && setInterval(() => this.tell(onProgress, this.result), TICK_MS);
    const finish = (): void => (this.#tap ? this.#tap.finish() : this.stop());
    signal?.addEventListener('abort', finish);
    const note = (reason: unknown): void => {
      if (hasErrno(reason, 'EPIPE') && reason.code === 'ERR_WRITE') this.#readerLeft = true;
      else this.#thrown ??= { reason };
    };
    if (!signal?.aborted) await this.#capture(track).catch(note);
    signal?.removeEventListener('abort', finish);
    await this.#tap?.return();
    await this.#reel?.close().catch(note);
    clearInterval(progress);
    if (this.#thrown) throw this.#thrown.reason;
  }

  async #capture(track: SoundTrack | undefined): Promise<void> {
    const { device } = this;
    const { timeout, step, interval } = this.#options;
    const skip = this.#options.skip ?? (isImage(this.target.kind) || interval ? await device.getWarmUp() : 0);
    const isAnalogue = (await device.getNorm()) !== undefined;
    const queue = Math.max(
      8,
      Math.min(MAX_QUEUE, Math.floor(QUEUE_BYTES / (2 * this.mode.width * this.mode.height))),
    );
    if (this.#isOver) return;
    const settings = { queue, timeout, skip, step, fps: interval && 1000 / interval, givesUp: !isAnalogue };
    const tap = device.tap(settings, (frame) =>
      this.#processor.through(frame, (picture) => this.#packing.pack(picture)),
    );
    this.#tap = tap;
    const { value: first } = await tap.next();
    if (!first) return;
    // A tape has blanks, and a station goes off the air.
    if (isAnalogue && timeout === undefined) tap.dropTimeout();
    await this.#begin(first, track);
    for (
      let picture: Picture | undefined = first;
      picture;
      picture = this.#isOver ? undefined : await this.#next(tap)
    )
      await this.#take(picture);
  }

  /** No sooner, since starting a capture adopts the mode of an HDMI source. */
  async #begin(first: Picture, track: SoundTrack | undefined): Promise<void> {
    const { device } = this;
    const { duration, step = 1, interval, scale } = this.#options;
    this.mode = await device.getMode().catch(() => this.mode);
    const { width, height, format, fps: stated } = this.mode;
    const fps = stated || ASSUMED_FPS;
    const own = await device.getPixelAspect().catch(() => 1);
    // Square pixels stay square. Others change with the size, so that the picture keeps its shape.
    const isStretched = own !== 1 && scale?.width && scale.height && (scale.fit ?? 'fill') === 'fill';
    const pixelAspect = isStretched
      ? (own * (scale.crop?.width ?? width) * first.height) / ((scale.crop?.height ?? height) * first.width)
      : own;
    if (this.#packing.isPaced && !interval) this.#pacer = new Pacer(fps, step);
    // The pieces of a stream are no frames, so their number says nothing of the time.
    if (duration && !interval && (this.#pacer || stated) && !isByteStream(format))
      this.#limit = Math.min(this.#limit, Math.max(1, Math.round((duration * fps) / step / 1000)));
    this.#reel = new Reel(this.target, {
      packing: this.#packing,
      timing: { fps, step, pixelAspect },
      track,
      longest: this.#pacer ? (this.#limit * step * 1e6) / fps : (duration ?? Infinity) * 1000,
      dateOf: (time) => new Date(Date.now() - (device.now() - time) / 1000),
      onFile: (name) => this.notify('file', `Writing ${name}.`),
    });
  }

  /** Waits for a picture, and keeps the file's time while none comes. */
  async #next(tap: Tap<Picture>): Promise<Picture | undefined> {
    const coming = tap.next();
    let wake = ignore;
    let hasCome = false;
    const settle = (): void => {
      hasCome = true;
      wake();
    };
    coming.then(settle, settle);
    // The first tick proves nothing: after a blocked event loop, timers run before the frames that came meanwhile.
    for (let ticks = 0; !hasCome; ticks++) {
      if (ticks > 1) await this.#whileNoneComes();
      if (!hasCome)
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, TICK_MS);
          wake = () => resolve(clearTimeout(timer));
        });
    }
    return (await coming).value;
  }

  async #whileNoneComes(): Promise<void> {
    const [last, now] = [this.#last, this.device.now()];
    if (this.#isPastEnd(now)) this.stop();
    const usual = (1e6 * (this.#options.step ?? 1)) / (this.mode.fps || ASSUMED_FPS);
    if (!last || this.#options.interval || now - last.timestamp < Math.max(BLANK, 4 * usual)) return;
    if (!this.#isBlank)
      this.notify(
        'picture-lost',
        `No picture is coming from ${this.device.info.path}. The recording goes on.`,
      );
    this.#isBlank = true;
    await this.#repeat(last, this.#pacer?.fillUntil(now - BLANK / 2) ?? 0);
  }

  /** A paced file ends by its count of frames. */
  #isPastEnd(time: number): boolean {
    return (
      !this.#pacer &&
      this.#start !== undefined &&
      time - this.#start >= (this.#options.duration ?? Infinity) * 1000
    );
  }

  async #take(picture: Picture): Promise<void> {
    if (this.#isBlank) this.notify('picture-back', 'The picture is back.');
    this.#isBlank = false;
    if (this.#tap?.overruns && !this.#isBehind)
      this.notify(
        'too-slow',
        'The disk or the encoder is too slow for the device, and frames are being lost.',
      );
    this.#isBehind = Boolean(this.#tap?.overruns);
    if (this.#isPastEnd(picture.timestamp)) return this.stop();
    const repeats = this.#pacer ? this.#pacer.place(picture) : 0;
    if (repeats === undefined) return;
    if (this.#last) await this.#repeat(this.#last, repeats);
    this.#last = picture;
    if (!this.#isOver) await this.#write(picture);
  }

  async #repeat(picture: Picture, times: number): Promise<void> {
    for (let left = times; left > 0 && !this.#isOver; left--, this.#repeated++) await this.#write(picture);
  }

  #awaitKeyFrame({ timestamp }: Picture): void {
    this.#firstSeen ??= timestamp;
    const { path } = this.device.info;
    const message = `${path} has sent no key frame with its parameters, and a file must begin with one. Start the recording before the other consumers.`;
    if (timestamp - this.#firstSeen > KEY_FRAME_WAIT)
      throw new CaptureError('ERR_TIMEOUT', message, { path });
  }

  async #write(picture: Picture): Promise<void> {
    if (!(await this.#reel?.add(picture, this.#pacer?.timeOf(this.#written) ?? picture.timestamp)))
      return this.#awaitKeyFrame(picture);
    this.#start ??= picture.timestamp;
    if (++this.#written === this.#limit) this.stop();
  }
}
