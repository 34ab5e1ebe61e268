import { CaptureError } from '../../base/errors.js';
import { misuse } from '../../base/expect.js';
import { ignore } from '../../base/serial.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import { Reception } from './reception.js';
import type { RingSettings } from './ring-options.js';

type Resolve = (step: IteratorResult<Frame, undefined> | Promise<IteratorResult<Frame, undefined>>) => void;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** The frames of `captureFrames`. The capture starts with the first `next()` and ends with the loop. */
export interface FrameIterator<Item = Frame> extends AsyncIterableIterator<Item>, AsyncDisposable {
  /** Ends the capture, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<Item, undefined>>;
}

/** Meteor's ring, for every driver. A generator would not do: it cannot be stopped while it waits. */
export class Ring extends Reception implements FrameIterator {
  readonly #waiting: Frame[] = [];
  /** More than one only where calls of `next` overlap. */
  readonly #inHand: Frame[] = [];
  #lowat = 1;
  #hiwat = 1;
  #stalled = false;
  #toSkip: number;
  #accepted = 0;
  #handed = 0;
  #nextWanted = 0;
  #running = false;
  #done = false;
  /** The calls of `next` that have not settled, and the last of them. */
  #turns = 0;
  #pending: Promise<unknown> | undefined;
  #resolveParked!: Resolve;

  /** `getSlots` is asked when the capture starts, so it sees every change made before. */
  constructor(
    engine: Engine,
    private readonly settings: RingSettings,
    private readonly getSlots: () => Promise<number>,
  ) {
    super(engine, settings.timeout, settings.signal);
    this.#toSkip = settings.skip;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Frame, undefined>> {
    for (let frame = this.#inHand.pop(); frame; frame = this.#inHand.pop())
      if (!frame.retained) frame.release();
    const before = this.#turns++ > 0 ? this.#pending : undefined;
    const turn = !before && this.#awaitsFrame() ? new Promise(this.#park) : this.#advance(before);
    this.#pending = turn;
    return turn;
  }

  async return(): Promise<IteratorResult<Frame, undefined>> {
    this.#done = true;
    await this.stop(undefined);
    return DONE;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  arrive(frame: Frame): void {
    if (this.#toSkip > 0 || frame.sequence < this.#nextWanted) {
      this.#toSkip = Math.max(0, this.#toSkip - 1);
      this.waiter.extend();
      this.session.drop(frame, 'skipped');
      return;
    }
    const others = this.session.outCount - 1;
    if (others <= this.#lowat) this.#stalled = false;
    // A driver may grant fewer buffers than the marks assume, and one of them must stay with it.
    if (others >= Math.min(this.#hiwat, this.session.source.slots - 1)) this.#stalled = true;
    if (this.#stalled || this.failure) {
      this.session.drop(frame, 'overrun');
      return;
    }
    this.#nextWanted = frame.sequence + this.settings.step;
    this.#waiting.push(frame);
    if (++this.#accepted === this.settings.count) this.session.finish();
    this.waiter.wake();
  }

  miss(run: number): void {
    if (run !== this.settings.maxBrokenJpegs || this.session.source.layout.format !== 'mjpeg') return;
    const { path } = this.engine.lifetime;
    const message = `The last ${run} JPEGs from ${path} were all broken. Try a smaller size or a lower rate.`;
    this.session.fail(new CaptureError('ERR_BAD_FRAME', message, { path }));
  }

  protected get stalled(): boolean {
    // A byte stream pauses at the mark, so nothing arrives to stall the ring.
    return this.#stalled || this.session.outCount >= this.#hiwat;
  }

  discard(): void {
    for (const frame of this.#waiting.splice(0)) this.session.drop(frame, 'skipped');
  }

  /** The usual state at a call of `next`, where one promise does the work of `#advance`. */
  #awaitsFrame(): boolean {
    const { count, copy } = this.settings;
    return this.#running && !this.failure && this.#waiting.length === 0 && this.#handed !== count && !copy;
  }

  readonly #park = (resolve: Resolve): void => {
    this.#resolveParked = resolve;
    this.notify(this.#unpark);
  };

  readonly #unpark = (woken: boolean): void => {
    const frame = this.#waiting.pop();
    if (frame) {
      this.#turns--;
      this.#resolveParked({ value: this.#handOver(frame), done: false });
      return;
    }
    if (!woken) this.fail(this.timeoutError());
    // Whoever woke us has more to do first.
    this.#resolveParked(this.#advance(Promise.resolve()));
  };

  async #advance(before: Promise<unknown> | undefined): Promise<IteratorResult<Frame, undefined>> {
    try {
      // That call reports its own failure. Nothing is handed over at once, or an overlapping call would release it.
      if (before || this.#waiting.length > 0) await before?.catch(ignore);
      if (!this.#running && !this.#done) await this.start(() => this.#plan());
      this.#running = true;
      while (!this.#done) {
        const frame = this.#waiting.shift();
        if (frame) return { value: this.#handOver(frame), done: false };
        if (this.#handed === this.settings.count) break;
        if (this.failure) throw this.failure.reason;
        if (!(await this.wait())) throw this.timeoutError();
      }
      return await this.return();
    } catch (error) {
      const wasDone = this.#done;
      await this.return();
      if (wasDone) return DONE;
      if (error instanceof CaptureError) Error.captureStackTrace(error);
      throw error;
    } finally {
      this.#turns--;
    }
  }

  #handOver(frame: Frame): Frame {
    this.#handed++;
    this.engine.tally.framesCaptured++;
    if (!this.settings.copy) {
      this.#inHand.push(frame);
      return frame;
    }
    const copy = frame.clone();
    frame.release();
    return copy;
  }

  async #plan(): Promise<CaptureRequest> {
    const slots = await this.getSlots();
    const hint = 'Raise frames with setGeometry().';
    if (slots < 2) throw new RangeError(misuse('frames', 'at least 2 for a ring', slots, hint));
    const { hiwat = slots - 1, lowat = Math.max(1, hiwat - 1), mode } = this.settings;
    if (hiwat >= slots) throw new RangeError(misuse('hiwat', `below frames (${slots})`, hiwat, hint));
    if (lowat > hiwat) throw new RangeError(misuse('lowat', `at most hiwat (${hiwat})`, lowat, hint));
    this.#lowat = lowat;
    this.#hiwat = hiwat;
    return { mode, slots, lowat, hiwat };
  }
}
