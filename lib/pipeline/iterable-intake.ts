import { setTimeout as sleep } from 'node:timers/promises';

import { monotonicNow } from '../base/clock.js';
import { CaptureError, hasCode } from '../base/errors.js';
import { wrongType } from '../base/expect.js';
import { wholePlanes } from '../pixel/checks.js';
import { Frame, type FrameStamp, ownedMemory } from '../pixel/frame.js';
import { DONE, Feed, type Step } from './feed.js';
import { InFlight } from './in-flight.js';
import type { IteratorReader } from './iterator-reader.js';
import { Selector } from './selection.js';
import { type Demand, type Intake, LONGEST_TURN, MAX_DAMAGED_RUN, type Presenter } from './source.js';
import { Timeline } from './timeline.js';
import { DEFAULT_TIMEOUT, Waiter } from './waiter.js';

const READY_POLL_MS = 25;

/** Where an intake gets its iterator. */
export interface Lender {
  lend(): Promise<IteratorReader>;
  takeBack(reader: IteratorReader): Promise<void>;
}

/** The same pixels under another stamp, to be read at once. */
function restamped(frame: Frame, stamp: FrameStamp): Frame {
  const blocks = wholePlanes(frame);
  const planes = blocks.map(({ data, stride }, block) => ({ block, offset: 0, stride, length: data.length }));
  return new Frame({ ...frame, planes }, stamp, ownedMemory(...blocks.map(({ data }) => data)));
}

function expectYield(value: unknown): Frame {
  if (value instanceof Frame) return value;
  throw wrongType(
    'each item of the source',
    'a Frame',
    value,
    'createFrame() makes one from your own bytes.',
  );
}

/** Reads ahead as far as its queue allows, and then lets the source wait. Dropping is the source's business. */
export class IterableIntake<Item> extends Feed<Item> implements Intake<Item> {
  lost = 0;
  /** While `draining` it asks the source for no more, but still passes on what is in flight. */
  #state: 'reading' | 'draining' | 'halted' = 'reading';
  /** Whether a frame has left `#inFlight`, and is not yet in `#waiting`. */
  #isPassingOn = false;
  readonly #waiting: Item[] = [];
  readonly #inFlight = new InFlight<{ readonly stamp: FrameStamp; readonly item: Promise<Item> }>();
  readonly #timeline = new Timeline();
  readonly #selector: Selector;
  /** Where the reading rests, while the queue is full or a frame's time has not come. */
  readonly #rest = new Waiter(0);
  #room = 1;
  #damagedRun = 0;
  #reader: IteratorReader | undefined;
  #ending: Promise<void> | undefined;
  #yields = 0;
  #lastArrival = -Infinity;
  /** When the last frame was due to be shown, and its timestamp. */
  #shown: { readonly due: number; readonly timestamp: number } | undefined;

  constructor(
    private readonly source: Lender,
    private readonly demand: Demand,
    private readonly present: Presenter<Item>,
  ) {
    super(demand.timeout ?? 0, demand.signal);
    this.#selector = new Selector(demand);
  }

  /** A source with a clock of its own, such as a file, loses nothing by waiting, unless its numbers show gaps. */
  get backlog(): number {
    return this.#timeline.isLive || this.#timeline.hasGaps ? this.#waiting.length / this.#room : 0;
  }

  dueTime(): number {
    return this.#timeline.timeAt(monotonicNow());
  }

  async ready(): Promise<void> {
    await this.start();
    const { timeout = DEFAULT_TIMEOUT } = this.demand;
    for (
      let waited = 0;
      timeout > 0 && monotonicNow() - this.#lastArrival > 1000 * timeout;
      waited += READY_POLL_MS
    ) {
      if (waited >= timeout || this.#state !== 'reading' || this.failure) throw this.timeoutError();
      await sleep(READY_POLL_MS);
    }
  }

  finish(): void {
    if (this.#state === 'reading') this.#state = 'draining';
    this.#rest.end();
    this.waiter.wake();
  }

  shed(): void {
    this.lost += this.#waiting.splice(0).length;
  }

  protected async begin(): Promise<void> {
    if (this.#state !== 'reading') return;
    const reader = await this.source.lend();
    this.#reader = reader;
    this.#read(reader)
      .then(() => this.#settleUntilNext(reader))
      .then(
        () => this.finish(),
        (error: unknown) => this.fail(error),
      );
  }

  protected take(): Step<Item> {
    if (this.#waiting.length === 0) return this.#isDrained() ? DONE : undefined;
    const value = this.#waiting.shift() as Item;
    this.#rest.end();
    return { value, done: false };
  }

  protected halt(): void {
    this.#state = 'halted';
    this.#waiting.length = 0;
    this.#inFlight.clear();
    this.finish();
  }

  protected async end(): Promise<void> {
    this.halt();
    this.#ending ??= this.#reader && this.source.takeBack(this.#reader);
    await this.#ending;
  }

  protected override timeoutError(): CaptureError {
    return new CaptureError('ERR_TIMEOUT', `No frame came from the source within ${this.waiter.timeout} ms.`);
  }

  /** It does not wait for the reading to end, since the source may hang. */
  #isDrained(): boolean {
    if (this.#state !== 'draining') return this.#state === 'halted' && !this.hasFailed;
    return this.#inFlight.length === 0 && !this.#isPassingOn;
  }

  async #read(reader: IteratorReader): Promise<void> {
    for (let turnStart = monotonicNow(); this.#state === 'reading'; ) {
      await reader.ask();
      if (this.#state !== 'reading') return;
      const { done, value } = await reader.take();
      if (done) return;
      this.#accept(expectYield(value));
      await this.#settleUntilNext(reader);
      this.#rest.timeout = 0;
      while (this.#state === 'reading' && this.#waiting.length >= this.#room) await this.#rest.wait();
      if (monotonicNow() - turnStart < LONGEST_TURN) continue;
      await new Promise(setImmediate);
      turnStart = monotonicNow();
    }
  }

  #accept(frame: Frame): void {
    const { queue } = this.demand;
    this.#lastArrival = monotonicNow();
    const stamp = this.#timeline.stamp(frame, this.#lastArrival);
    this.waiter.extend();
    // `step` counts the frames that the source yields, and not their sequence numbers, which may have gaps.
    const counted = { ...stamp, sequence: this.#yields++ };
    if (!this.#selector.wants(counted)) return;
    this.#selector.took(counted);
    this.#room = typeof queue === 'function' ? queue(frame) : 1;
    const item = (async () => this.present(restamped(frame, stamp), false))();
    this.#inFlight.add({ stamp, item }, item);
  }

  /** Passes on what is in flight, unless another frame comes first and may be begun beside it. */
  async #settleUntilNext(reader: IteratorReader): Promise<void> {
    while (this.#inFlight.length > 0) {
      const oldest = this.#inFlight.shift();
      if (oldest) await this.#passOn(oldest.stamp, oldest.item);
      else if (await this.#nextComesFirst(reader)) return;
    }
  }

  /** Whether the next frame comes before the oldest in flight is done. An end or a failure waits its turn. */
  async #nextComesFirst(reader: IteratorReader): Promise<boolean> {
    const end = this.#inFlight.oldestEnd().then(() => false);
    if (this.#state !== 'reading' || !this.#inFlight.hasRoom || this.#waiting.length >= this.#room)
      return end;
    const next = reader
      .ask()
      .then(() => reader.peek())
      .then(({ value }) => (value instanceof Frame && this.#inFlight.hasRoom) || end);
    return Promise.race([end, next.catch(() => end)]);
  }

  async #passOn(stamp: FrameStamp, coming: Promise<Item>): Promise<void> {
    this.#isPassingOn = true;
    try {
      const item = await coming;
      this.#damagedRun = 0;
      if (this.demand.isLive) await this.#waitForTurn(stamp.timestamp);
      if (this.#state !== 'halted') this.#waiting.push(item);
      this.waiter.wake();
    } catch (error) {
      if (!hasCode(error, 'ERR_BAD_FRAME') || ++this.#damagedRun === MAX_DAMAGED_RUN) throw error;
      this.lost++;
    }
    // Not after a failure, which must not pass for a clean end.
    this.#isPassingOn = false;
  }

  /** Keeps the frames of a source with a clock of its own as far apart as their timestamps. */
  async #waitForTurn(timestamp: number): Promise<void> {
    const [shown, now] = [this.#timeline.isLive ? undefined : this.#shown, monotonicNow()];
    const due = shown ? Math.max(now, shown.due + timestamp - shown.timestamp) : now;
    this.#shown = { due, timestamp };
    for (let left = due - now; left > 0 && this.#state === 'reading'; left = due - monotonicNow()) {
      this.#rest.timeout = Math.ceil(left / 1000);
      await this.#rest.wait();
    }
  }
}
