import { CaptureError } from '../base/errors.js';
import { Pacer } from '../pipeline/pacer.js';
import { isByteStream } from '../pixel/formats.js';
import { isPaced } from './packing.js';
import type { Picture } from './picture.js';
import type { Series } from './series.js';
import type { FileSetup } from './video-file.js';

const KEY_FRAME_WAIT = 15e6;
/** Surplus frames are told of once, at this level. Each raises it by 1, and each that is kept lowers it a little. */
const [SURPLUS_LEVEL, SURPLUS_DECAY] = [5, 0.1];

export interface ScheduleSetup extends FileSetup {
  readonly sourceName: string;
  /** Whether the source's rate is known, so that a duration is a number of frames. */
  readonly hasRate: boolean;
  /** A duration counts from no sooner than this. */
  readonly startsAt: number | undefined;
  /** Whether there is no time for repeats. */
  isBehind(): boolean;
}

/** Gives each picture its time in the files, fills the gaps with repeats, and knows when the recording is complete. */
export class Schedule {
  repeated = 0;
  /** The frames that came faster than the file's rate. */
  surplus = 0;
  readonly #pacer: Pacer | undefined;
  readonly #maxFrames: number;
  readonly #maxSlots: number;
  #written = 0;
  /** The first slot of the fixed rate that has been neither filled nor left empty. */
  #slot = 0;
  #last: Picture;
  #start: number | undefined;
  #keyWaitStart: number | undefined;
  #surplusLevel = 0;
  #isTimeUp = false;

  constructor(
    private readonly series: Series,
    first: Picture,
    private readonly setup: ScheduleSetup,
  ) {
    const { target, timing, hasRate } = setup;
    const { count = Infinity, duration = Infinity, interval } = target.options;
    const slots = Math.max(1, Math.round((duration * timing.fps) / timing.step / 1000));
    this.#pacer = isPaced(target, first.source)
      ? new Pacer(timing.fps, timing.step, timing.stride)
      : undefined;
    this.#maxSlots = slots;
    // The pieces of a stream are no frames, so their number says nothing of the time.
    this.#maxFrames = Math.min(count, hasRate && !interval && !isByteStream(first.source) ? slots : Infinity);
    this.#last = first;
  }

  get isComplete(): boolean {
    return this.#isTimeUp || this.#written >= this.#maxFrames || this.#slot >= this.#maxSlots;
  }

  get unsent(): number {
    return Math.min(this.#pacer?.unsent ?? 0, this.repeated);
  }

  /** The slots that had no picture of their own because the source's numbers left one out. */
  get missed(): number {
    return this.#pacer ? this.#pacer.repeated - this.#pacer.unsent : 0;
  }

  /** The picture that it would repeat. The memory of earlier ones may be used again. */
  get last(): Picture {
    return this.#last;
  }

  get #endTime(): number {
    const { startsAt = -Infinity, target } = this.setup;
    return Math.max(this.#start ?? Infinity, startsAt) + (target.options.duration ?? Infinity) * 1000;
  }

  isPastEnd(time: number): boolean {
    return time >= this.#endTime;
  }

  async add(picture: Picture): Promise<void> {
    const pacer = this.#pacer;
    if (picture.sourceSize !== this.#last.sourceSize)
      this.setup.notify('source-changed', `The source now gives ${picture.sourceSize}.`);
    const isKept = !pacer || pacer.place(picture) !== undefined;
    if (pacer && isKept) await this.#fill(pacer, pacer.slots - 1);
    this.#last = picture;
    if (pacer) this.#countSurplus(isKept);
    else this.#isTimeUp = this.isPastEnd(picture.timestamp);
    if (isKept && !this.isComplete)
      await this.#write(picture, pacer ? pacer.timeOf(this.#slot++) : picture.timestamp);
  }

  /** No picture has come up to this time. */
  async keepTime(time: number, isBlank: boolean): Promise<void> {
    if (!this.#pacer) {
      this.#isTimeUp = this.isPastEnd(time);
      if (isBlank && this.setup.sound) await this.series.extend(Math.min(time, this.#endTime));
    } else if (isBlank) {
      this.#pacer.fillUntil(time);
      await this.#fill(this.#pacer, this.#pacer.slots);
    }
  }

  /** Repeats the last picture up to a slot. While real pictures are piling up, the gap stays empty. */
  async #fill(pacer: Pacer, end: number): Promise<void> {
    while (this.#slot < end && !this.isComplete) {
      // The very last slot is filled all the same, which gives the file its length.
      if (this.setup.isBehind()) this.#slot = Math.min(end, this.#maxSlots - 1);
      if (this.#slot === end) return;
      await this.#write(this.#last, pacer.timeOf(this.#slot++));
      this.repeated++;
    }
  }

  #countSurplus(isKept: boolean): void {
    const before = this.#surplusLevel;
    if (!isKept) this.surplus++;
    this.#surplusLevel = isKept ? Math.max(0, before - SURPLUS_DECAY) : before + 1;
    if (before >= SURPLUS_LEVEL || this.#surplusLevel < SURPLUS_LEVEL) return;
    this.#surplusLevel = Infinity;
    this.setup.notify(
      'source-changed',
      "The source is faster than the file's rate, and its other frames are dropped.",
    );
  }

  async #write(picture: Picture, time: number): Promise<void> {
    this.#start ??= isByteStream(picture.format) ? undefined : time;
    if (await this.series.add(picture, time)) {
      this.#start ??= time;
      this.#keyWaitStart = undefined;
      this.#written++;
      return;
    }
    this.#keyWaitStart ??= time;
    const path = this.setup.sourceName;
    const message = `${path} has sent no key frame with its parameters, and a file must begin with one. Start the recording before the other consumers.`;
    if (time - this.#keyWaitStart > KEY_FRAME_WAIT) throw new CaptureError('ERR_TIMEOUT', message, { path });
  }
}
