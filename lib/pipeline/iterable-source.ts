/** A program's own frames as a source. */

import { monotonicNow } from '../base/clock.js';
import { CaptureError, hasCode } from '../base/errors.js';
import { wrongType } from '../base/expect.js';
import { ignore, within } from '../base/serial.js';
import { wholePlanes } from '../pixel/checks.js';
import { Frame, type FrameStamp, ownedMemory } from '../pixel/frame.js';
import { DONE, Feed, type Step } from './feed.js';
import { InFlight } from './in-flight.js';
import { Selector } from './selection.js';
import {
  type Demand,
  type Intake,
  LONGEST_TURN,
  MAX_DAMAGED_RUN,
  type Presenter,
  SOURCE,
  type Source,
  type Traits,
} from './source.js';
import { Timeline } from './timeline.js';
import { Waiter } from './waiter.js';

/** A generator that is waiting hears of its end only when it wakes, which may be never. */
const RETURN_MS = 1000;

const isIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator] === 'function';

/** An iterator that one intake after another may read. A frame that was asked for goes to whoever reads next. */
class Reader {
  #pending: Promise<IteratorResult<unknown>> | undefined;
  #ending: Promise<unknown> | undefined;

  constructor(private readonly iterator: AsyncIterator<unknown>) {}

  peek(): Promise<IteratorResult<unknown>> {
    this.#pending ??= (async () => this.iterator.next())();
    return this.#pending;
  }

  advance(): void {
    this.#pending = undefined;
  }

  async end(): Promise<void> {
    this.#ending ??= within(RETURN_MS, (async () => this.iterator.return?.())().catch(ignore));
    await this.#ending;
  }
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
class IterableIntake<Item> extends Feed<Item> implements Intake<Item> {
  lost = 0;
  #state: 'reading' | 'draining' = 'reading';
  readonly #waiting: Item[] = [];
  readonly #inFlight = new InFlight<{ readonly stamp: FrameStamp; readonly item: Promise<Item> }>();
  readonly #timeline = new Timeline();
  readonly #selector: Selector;
  /** Where the reading rests, while the queue is full or a frame's time has not come. */
  readonly #rest = new Waiter(0);
  #room = 1;
  #damagedRun = 0;
  #reader: Reader | undefined;
  /** Settles with the first frame, or with the end. */
  #firstFrame: Promise<void> | undefined;

  constructor(
    private readonly source: IterableSource,
    private readonly demand: Demand,
    private readonly present: Presenter<Item>,
  ) {
    super(demand.timeout ?? 0, demand.signal);
    this.#selector = new Selector(demand);
  }

  /** A source with a clock of its own is content to wait, unless it shows that it loses frames. */
  get backlog(): number {
    return this.#timeline.isLive || this.lost > 0 ? this.#waiting.length / this.#room : 0;
  }

  dueTime(): number {
    return this.#timeline.timeAt(monotonicNow());
  }

  async ready(): Promise<void> {
    await this.start();
    await this.#firstFrame;
  }

  finish(): void {
    this.#state = 'draining';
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
    this.#firstFrame = reader.peek().then(({ done, value }) => {
      if (done) throw new CaptureError('ERR_CLOSED', 'The source has ended.');
      expectYield(value);
    });
    this.#firstFrame.catch(ignore);
    this.#read(reader).then(
      () => this.finish(),
      (error: unknown) => this.fail(error),
    );
  }

  protected take(): Step<Item> {
    if (this.#waiting.length === 0) return this.#state === 'draining' ? DONE : undefined;
    const value = this.#waiting.shift() as Item;
    this.#rest.wake();
    return { value, done: false };
  }

  protected halt(): void {
    this.#waiting.length = 0;
    this.finish();
  }

  protected async end(): Promise<void> {
    this.halt();
    if (this.#reader) await this.source.takeBack(this.#reader);
  }

  protected override timeoutError(): CaptureError {
    return new CaptureError('ERR_TIMEOUT', `No frame came from the source within ${this.waiter.timeout} ms.`);
  }

  async #read(reader: Reader): Promise<void> {
    for (let turnStart = monotonicNow(); this.#state === 'reading'; ) {
      const { done, value } = await reader.peek();
      if (done || this.#state !== 'reading') return;
      reader.advance();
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
    const stamp = this.#timeline.stamp(frame, monotonicNow());
    this.lost += this.#timeline.missed;
    this.waiter.extend();
    if (!this.#selector.wants(stamp)) return;
    this.#selector.took(stamp);
    this.#room = typeof queue === 'function' ? queue(frame) : 1;
    const item = (async () => this.present(restamped(frame, stamp), false))();
    this.#inFlight.add({ stamp, item }, item);
  }

  /** Passes on what is in flight, unless another frame comes first and may be begun beside it. */
  async #settleUntilNext(reader: Reader): Promise<void> {
    while (this.#state === 'reading' && this.#inFlight.length > 0) {
      const oldest = this.#inFlight.shift();
      if (oldest) await this.#passOn(oldest.stamp, oldest.item);
      else if (await this.#comesFirst(reader)) return;
    }
  }

  /** An end or a failure of the source waits for the frames before it. */
  async #comesFirst(reader: Reader): Promise<boolean> {
    const end = this.#inFlight.oldestEnd().then(() => false);
    if (!this.#inFlight.hasRoom || this.#waiting.length >= this.#room) return end;
    const next = reader.peek().then(({ value }) => (value instanceof Frame && this.#inFlight.hasRoom) || end);
    return Promise.race([end, next.catch(() => end)]);
  }

  async #passOn(stamp: FrameStamp, coming: Promise<Item>): Promise<void> {
    try {
      const item = await coming;
      this.#damagedRun = 0;
      if (this.demand.outlasts === 'everything') await this.#waitUntil(stamp.timestamp);
      this.#waiting.push(item);
      this.waiter.wake();
    } catch (error) {
      if (!hasCode(error, 'ERR_BAD_FRAME') || ++this.#damagedRun === MAX_DAMAGED_RUN) throw error;
      this.lost++;
    }
  }

  async #waitUntil(time: number): Promise<void> {
    while (this.#state === 'reading' && time > monotonicNow()) {
      this.#rest.timeout = Math.ceil((time - monotonicNow()) / 1000);
      await this.#rest.wait();
    }
  }
}

/** A function is called for each intake, which ends what it gives. An iterable can be had only once, so it is kept. */
class IterableSource implements Source {
  readonly name = 'the source';
  readonly #kept: Reader | undefined;

  constructor(private readonly given: AsyncIterable<unknown> | (() => unknown)) {
    this.#kept = isIterable(given) ? new Reader(given[Symbol.asyncIterator]()) : undefined;
  }

  now(): number {
    return monotonicNow();
  }

  async describe(): Promise<Traits> {
    return { pixelAspect: 1, warmUp: 0, hasBlanks: true };
  }

  open<Item>(demand: Demand, present: Presenter<Item>): Intake<Item> {
    return new IterableIntake(this, demand, present);
  }

  async lend(): Promise<Reader> {
    if (this.#kept) return this.#kept;
    const frames = (this.given as () => unknown)();
    if (isIterable(frames)) return new Reader(frames[Symbol.asyncIterator]());
    // Nobody else would hear of its failure.
    if (frames instanceof Promise) frames.catch(ignore);
    const hint = 'Write it as async function*, and yield each frame.';
    throw wrongType('the result of the source', 'an async iterable of Frames', frames, hint);
  }

  async takeBack(reader: Reader): Promise<void> {
    if (reader !== this.#kept) await reader.end();
  }

  async release(): Promise<void> {
    await this.#kept?.end();
  }
}

/** The source behind a sink's first argument. */
export function expectSource(value: unknown): Source {
  const own = (value as { [SOURCE]?: Source } | null | undefined)?.[SOURCE];
  if (own) return own;
  if (isIterable(value) || typeof value === 'function')
    return new IterableSource(value as AsyncIterable<unknown> | (() => unknown));
  const hint = value instanceof Promise ? 'Await it first.' : 'open() gives a Device.';
  throw wrongType(
    'source',
    'a Device, an async iterable of Frames, or a function that gives one',
    value,
    hint,
  );
}
