import { dateOf } from '../../base/clock.js';
import type { DriverStamp, FrameSink, FrameSource } from '../../drivers/driver.js';
import { Frame, type FrameMemory } from '../../pixel/frame.js';
import type { DropReason, Tally } from './counts.js';
import { type Overrides, overriddenField, overriddenLayout } from './overrides.js';

/** A capture mode's side of a session. */
export interface Consumer {
  /** The number for the first frame, where the driver's own will not do. */
  readonly firstSequence?: number;
  /** Takes charge of a frame: hands it over, or drops it. */
  arrive(frame: Frame): void;
  /** A frame has come damaged. */
  miss?(): void;
  /** No more frames will come, for this reason. */
  fail(reason: unknown): void;
  /** Drops the frames that were never handed over. */
  discard(): void;
}

/**
 * One run of a source. It is running, then halted, when the frames that are out can still be read, and then
 * stopped, when they are revoked and the driver has its buffers back.
 */
export class Session implements FrameSink {
  /** The damaged frames since the last whole one. */
  damagedRun = 0;
  /** The frames that are held or waiting, the oldest first. */
  readonly out: Frame[] = [];
  /** Told of the first whole frame, once the consumer has had it. */
  onFlow: (() => void) | undefined;
  #halted = false;
  #stopsWhenEmpty = false;
  #stopping: Promise<void> | undefined;
  #driverSequence = 0;
  #sequence: number | undefined;

  constructor(
    readonly source: FrameSource,
    readonly tally: Tally,
    private readonly consumer: Consumer,
    private readonly overrides: Overrides,
    private readonly clock: { now(): number },
  ) {}

  get running(): boolean {
    return !this.#halted;
  }

  deliver(stamp: DriverStamp, memory: FrameMemory): void {
    const sequence = this.#advance(stamp.sequence);
    const { timestamp } = stamp;
    const field = overriddenField(stamp.field, this.overrides);
    this.damagedRun = 0;
    const frame = new Frame(
      overriddenLayout(this.source.layout, this.overrides),
      { sequence, timestamp, field, date: dateOf(timestamp, this.clock.now()) },
      memory,
      this.#forget,
    );
    this.out.push(frame);
    this.consumer.arrive(frame);
    this.onFlow?.();
    this.onFlow = undefined;
  }

  lose(sequence: number): void {
    this.#advance(sequence);
    this.tally.drop('damaged');
    this.damagedRun++;
    this.consumer.miss?.();
  }

  fail(reason: unknown): void {
    if (this.#halted) return;
    this.finish();
    this.consumer.fail(reason);
  }

  drop(frame: Frame, reason: DropReason): void {
    this.tally.drop(reason);
    frame.release();
  }

  /** Takes no more frames, and stops as soon as the last one is released. */
  finish(): void {
    this.#halt();
    this.#stopsWhenEmpty = true;
    if (this.out.length === 0) void this.stop();
  }

  /** Revokes every frame at once. */
  stop(): Promise<void> {
    this.#halt();
    this.#stopsWhenEmpty = false;
    for (const frame of [...this.out]) frame.release();
    this.#stopping ??= this.source.free();
    return this.#stopping;
  }

  /** Stops on behalf of someone other than the consumer, who is told why. */
  evict(reason: unknown): Promise<void> {
    this.#halt();
    this.consumer.fail(reason);
    this.consumer.discard();
    return this.stop();
  }

  readonly #forget = (frame: Frame): void => {
    this.out.splice(this.out.indexOf(frame), 1);
    if (this.#stopsWhenEmpty && this.out.length === 0) void this.stop();
  };

  #halt(): void {
    if (!this.#halted) this.source.halt();
    this.#halted = true;
  }

  /** Turns the driver's 32 bits into a number that keeps rising, and counts the gap before it. */
  #advance(driverSequence: number): number {
    // Some drivers never count, and some start over.
    const step = Math.max(1, (driverSequence - this.#driverSequence) | 0);
    this.#driverSequence = driverSequence;
    if (this.#sequence === undefined) this.#sequence = this.consumer.firstSequence ?? driverSequence;
    else {
      if (step > 1) this.tally.drop('overrun', step - 1);
      this.#sequence += step;
    }
    return this.#sequence;
  }
}
