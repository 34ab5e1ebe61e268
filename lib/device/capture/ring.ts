import type { CaptureRequest } from '../../drivers/driver.js';
import type { Frame } from '../../pixel/frame.js';
import { DONE } from '../feed.js';
import type { Engine } from './engine.js';
import { Reception } from './reception.js';
import { marksOf, type RingSettings } from './ring-options.js';

/** Meteor's ring, for every driver. */
export class Ring<Item = Frame> extends Reception<Item> {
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

  /** `present` makes the program's item of a frame. With it, the frame is released at once. */
  constructor(
    engine: Engine,
    private readonly settings: RingSettings,
    private readonly getSlots: () => Promise<number>,
    private readonly present = settings.copy ? (frame: Frame) => frame.clone() as Item : undefined,
  ) {
    super(engine, settings.timeout, settings.signal);
    this.#toSkip = settings.skip;
  }

  override next(): Promise<IteratorResult<Item, undefined>> {
    for (let frame = this.#inHand.pop(); frame; frame = this.#inHand.pop())
      if (!frame.retained) frame.release();
    return super.next();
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

  protected get stalled(): boolean {
    // A byte stream pauses at the mark, so nothing arrives to stall the ring.
    return this.#stalled || this.session.outCount >= this.#hiwat;
  }

  protected override get mayPark(): boolean {
    const isUnderWay = this.#handed > 0 && this.#handed !== this.settings.count;
    return isUnderWay && this.#waiting.length === 0 && !this.present;
  }

  discard(): void {
    for (const frame of this.#waiting.splice(0)) this.session.drop(frame, 'skipped');
  }

  protected take(): IteratorResult<Item, undefined> | undefined {
    const frame = this.#waiting.shift();
    if (!frame) return this.#handed === this.settings.count ? DONE : undefined;
    this.#handed++;
    this.engine.tally.framesCaptured++;
    const value = this.present ? this.present(frame) : (frame as Item);
    if (this.present) frame.release();
    else this.#inHand.push(frame);
    return { value, done: false };
  }

  protected async plan(): Promise<CaptureRequest> {
    const slots = await this.getSlots();
    const { lowat, hiwat } = marksOf(this.settings, slots);
    this.#lowat = lowat;
    this.#hiwat = hiwat;
    return { mode: this.settings.mode, slots, lowat, hiwat };
  }
}
