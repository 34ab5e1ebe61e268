import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { isByteStream } from '../../pixel/formats.js';
import type { Frame } from '../../pixel/frame.js';
import { noFrameError, silenceOf } from '../capture/reception.js';
import { type Marks, marksOf } from '../capture/ring-options.js';
import { DONE, Feed, type Step } from '../feed.js';
import { expectTimeout } from '../waiter.js';
import type { Hub } from './hub.js';
import type { Member, SharedCapture } from './shared-capture.js';
import type { SharedFrame } from './shared-frame.js';

/** What a consumer wants of the shared capture. The values have been checked. */
export interface TapSettings {
  /** How many frames may wait before the oldest is dropped; or the marks of a ring, which drops the newest. */
  readonly queue: number | Partial<Marks>;
  /** Left out, it is the default, which does not run while the device is away. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  readonly count?: number;
  readonly skip?: number;
  readonly step?: number;
  readonly fps?: number;
  /** Whether a long run of damaged frames ends it, and does not leave it waiting. */
  readonly givesUp?: boolean;
}

/** Makes a consumer's item. It reads the frame before its first `await`, and keeps it only if it may. */
export type Presenter<Item> = (frame: Frame, mayKeep: boolean) => Item | Promise<Item>;

/** So many in a row are no accident of the cable. */
const MAX_DAMAGED_RUN = 100;
/** Alone, a consumer of a byte stream leaves its backlog with the driver. With others it keeps this many pieces. */
const MAX_PIECES = 1024;
/** Microseconds by which a frame may come early for a limit on the rate. */
const MAX_JITTER = 10_000;

/** One consumer's queue on the shared capture. Nothing is made of a frame until it is taken. */
export class Tap<Item> extends Feed<Item> implements Member {
  /** The frames that it would have had, and that were lost or damaged. */
  lost = 0;
  /** Those of them for which its own queue had no room. */
  overruns = 0;
  readonly #waiting: SharedFrame[] = [];
  #capture: SharedCapture | undefined;
  #leaving: Promise<void> | undefined;
  #marks: Marks | undefined;
  #isStalled = false;
  #isStarted = false;
  #isFinishing = false;
  #toSkip: number;
  #nextSequence = 0;
  #nextTime = -Infinity;
  #handed = 0;
  #corruptRun = 0;

  constructor(
    private readonly hub: Hub,
    private readonly settings: TapSettings,
    private readonly present: Presenter<Item>,
  ) {
    super(expectTimeout(settings.timeout), settings.signal);
    this.#toSkip = settings.skip ?? 0;
  }

  /** Leaves the capture, and ends after the frames that are waiting. */
  finish(): void {
    this.#isFinishing = true;
    this.#leave();
    this.waiter.wake();
  }

  /** From now on it waits for ever. */
  dropTimeout(): void {
    Object.assign(this.settings, { timeout: 0 });
    this.waiter.timeout = 0;
  }

  offer(shared: SharedFrame): void {
    const { sequence, timestamp, format } = shared.frame;
    const { queue, step = 1, fps = Infinity, count } = this.settings;
    const period = 1e6 / fps;
    const isEarly =
      sequence < this.#nextSequence ||
      (period > 0 && timestamp < this.#nextTime - Math.min(period / 4, MAX_JITTER));
    if (this.#toSkip > 0 || isEarly || this.failure) {
      this.#toSkip = Math.max(0, this.#toSkip - 1);
      this.waiter.extend();
      return;
    }
    // The loss of any piece would spoil a stream.
    if (isByteStream(format)) {
      if (this.#waiting.length === MAX_PIECES) this.#fallBehind();
    } else {
      if (this.#stalls()) {
        this.#drop(shared);
        return;
      }
      if (this.#waiting.length === queue) this.#drop(this.#waiting.shift() as SharedFrame).letGo();
    }
    this.#nextSequence = sequence + step;
    this.#nextTime = (timestamp - this.#nextTime < period ? this.#nextTime : timestamp) + period;
    shared.hold();
    this.#waiting.push(shared);
    // A ring drops nothing that it has accepted.
    if (this.#marks && this.#handed + this.#waiting.length === count) queueMicrotask(() => this.#leave());
    this.waiter.wake();
  }

  miss(frames: number): void {
    this.lost += frames;
    if (!this.settings.givesUp || this.#capture?.damagedRun !== MAX_DAMAGED_RUN) return;
    const { engine } = this.hub;
    const { path } = engine.lifetime;
    const message = `No whole frame is coming from ${path}: ${silenceOf(engine, MAX_DAMAGED_RUN).problem}`;
    this.fail(new CaptureError('ERR_BAD_FRAME', message, { path }));
  }

  excuse(isExcused: boolean): void {
    this.waiter.timeout = this.#isStarted ? (this.settings.timeout ?? (isExcused ? 0 : expectTimeout())) : 0;
    if (this.settings.timeout === undefined) this.waiter.extend();
  }

  discard(): void {
    for (const shared of this.#waiting.splice(0)) shared.letGo();
  }

  protected async begin(): Promise<void> {
    const { queue, count } = this.settings;
    if (count === 0 || this.#isFinishing) return;
    const capture = this.hub.join(this);
    this.#capture = capture;
    this.excuse(true);
    // Not awaited, so that a signal can end the wait for a start. A failure to start comes by `fail`.
    capture.ready.then(() => {
      this.#isStarted = true;
      this.excuse(capture.isExcused);
      this.waiter.wake();
    }, ignore);
    try {
      if (typeof queue !== 'number') this.#marks = marksOf(queue, await this.hub.ringSize());
    } catch (error) {
      await this.end();
      throw error;
    }
  }

  protected take(): Step<Item> | Promise<Step<Item>> {
    if (this.#handed === this.settings.count) return DONE;
    const shared = this.#waiting.shift();
    if (!shared) return this.#isFinishing ? DONE : undefined;
    try {
      const item = shared.take(this.present);
      if (!(item instanceof Promise)) return this.#hand(item);
      return item.then(
        (value) => this.#hand(value),
        (error: unknown) => this.#passOver(shared, error),
      );
    } catch (error) {
      return Promise.resolve(this.#passOver(shared, error));
    }
  }

  protected halt(): void {
    this.discard();
    this.#leave();
  }

  protected async end(): Promise<void> {
    this.halt();
    await this.#leaving;
  }

  protected override timeoutError(): CaptureError {
    const { engine } = this.hub;
    return noFrameError(engine, this.waiter.timeout, silenceOf(engine, this.#capture?.damagedRun ?? 0));
  }

  #fallBehind(): void {
    const { path } = this.hub.engine.lifetime;
    this.fail(
      new CaptureError(
        'ERR_IO',
        `This consumer fell ${MAX_PIECES} pieces behind the stream of ${path}, which others share.`,
        { path },
      ),
    );
  }

  #stalls(): boolean {
    if (!this.#marks) return false;
    const { length } = this.#waiting;
    if (length <= this.#marks.lowat) this.#isStalled = false;
    if (length >= this.#marks.hiwat) this.#isStalled = true;
    return this.#isStalled;
  }

  #drop(shared: SharedFrame): SharedFrame {
    this.lost++;
    this.overruns++;
    shared.overrun();
    return shared;
  }

  #hand(value: Item): Step<Item> {
    this.#corruptRun = 0;
    if (++this.#handed === this.settings.count) this.halt();
    return { value, done: false };
  }

  #passOver(shared: SharedFrame, error: unknown): undefined {
    if (!hasCode(error, 'ERR_BAD_FRAME') || ++this.#corruptRun === MAX_DAMAGED_RUN) throw error;
    this.lost++;
    shared.spoil();
  }

  #leave(): void {
    this.#leaving ??= this.#capture && this.hub.leave(this.#capture, this);
  }
}
