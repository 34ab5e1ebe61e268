import type { CaptureRequest } from '../../drivers/driver.js';
import { DONE } from '../../pipeline/feed.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import { Reception } from './reception.js';
import { marksOf, type RingSettings } from './ring-options.js';

/** Meteor's ring, for every driver. */
export class Ring<Item = Frame> extends Reception<Item> {
  /** How many of the session's frames have yet to be handed over. They are its last. */
  #waiting = 0;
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
    if (this.#handed === 0) return super.next();
    const { out } = this.session;
    for (let held = out.length - this.#waiting; held > 0; held--) out[held - 1]?.releaseUnlessRetained();
    return super.next();
  }

  arrive(frame: Frame): void {
    if (this.#toSkip > 0 || frame.sequence < this.#nextWanted) {
      this.#toSkip = Math.max(0, this.#toSkip - 1);
      this.waiter.extend();
      this.session.drop(frame, 'skipped');
      return;
    }
    const others = this.session.out.length - 1;
    if (others <= this.#lowat) this.#stalled = false;
    // A driver may grant fewer buffers than the marks assume, and one of them must stay with it.
    if (others >= Math.min(this.#hiwat, this.session.source.slots - 1)) this.#stalled = true;
    if (this.#stalled || this.failure) {
      this.session.drop(frame, 'overrun');
      return;
    }
    this.#nextWanted = frame.sequence + this.settings.step;
    this.#waiting++;
    if (++this.#accepted === this.settings.count) this.session.finish();
    this.waiter.wake();
  }

  protected get stalled(): boolean {
    // A byte stream pauses at the mark, so nothing arrives to stall the ring.
    return this.#stalled || this.session.out.length >= this.#hiwat;
  }

  discard(): void {
    const { out } = this.session;
    const unseen = out.slice(out.length - this.#waiting);
    this.#waiting = 0;
    for (const frame of unseen) this.session.drop(frame, 'skipped');
  }

  protected take(): IteratorResult<Item, undefined> | undefined {
    const { out } = this.session;
    const frame = out[out.length - this.#waiting];
    if (!frame) return this.#handed === this.settings.count ? DONE : undefined;
    this.#waiting--;
    this.#handed++;
    this.engine.tally.framesCaptured++;
    if (!this.present) return { value: frame as Item, done: false };
    const value = this.present(frame);
    frame.release();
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
