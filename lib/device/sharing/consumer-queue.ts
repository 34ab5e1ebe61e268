import { setImmediate } from 'node:timers/promises';
import { monotonicNow } from '../../base/clock.js';
import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { DONE, Feed, type Step } from '../../pipeline/feed.js';
import { InFlight } from '../../pipeline/in-flight.js';
import { Selector } from '../../pipeline/selection.js';
import {
  type Demand,
  type Intake,
  LONGEST_TURN,
  MAX_DAMAGED_RUN,
  type Presenter,
} from '../../pipeline/source.js';
import { DEFAULT_TIMEOUT } from '../../pipeline/waiter.js';
import { isByteStream } from '../../pixel/formats.js';
import { noFrameError, silenceOf } from '../capture/reception.js';
import { type Marks, marksOf } from '../capture/ring-options.js';
import type { Member, SharedCapture } from './shared-capture.js';
import type { SharedFrame } from './shared-frame.js';
import type { Sharing } from './sharing.js';

/** Alone, a consumer of a byte stream leaves its backlog with the driver. With others it keeps this many pieces. */
const MAX_PIECES = 1024;

/** One consumer's queue on the shared capture. Nothing is made of a frame unless the consumer is waiting for one. */
export class ConsumerQueue<Item> extends Feed<Item> implements Intake<Item>, Member {
  lost = 0;
  /** A ring is `stalled` from its high mark down to its low one. A queue that is `draining` has left the capture. */
  #state: 'accepting' | 'stalled' | 'draining' = 'accepting';
  readonly #waiting: SharedFrame[] = [];
  readonly #inFlight: InFlight<{ readonly shared: SharedFrame; readonly item: Promise<Item> }>;
  /** Set while the consumer waits for a frame in flight. Calling it makes `take` look again. */
  #nudge: (() => void) | undefined;
  /** The frames that have come while the consumer was not waiting. */
  #unasked = 0;
  /** Microseconds spent on a backlog since the event loop last had a turn. */
  #busy = 0;
  readonly #selector: Selector;
  #room = Infinity;
  #marks: Marks | undefined;
  #capture: SharedCapture | undefined;
  #leaving: Promise<void> | undefined;
  #handed = 0;
  #corruptRun = 0;

  constructor(
    private readonly sharing: Sharing,
    private readonly demand: Demand,
    private readonly present: Presenter<Item>,
  ) {
    // No time runs until the capture has had its chance to start.
    super(0, demand.signal);
    this.#selector = new Selector(demand);
    this.#inFlight = new InFlight(typeof demand.queue === 'object' ? 1 : demand.atOnce);
  }

  get timeout(): number | undefined {
    return this.demand.timeout;
  }

  get backlog(): number {
    return this.#waiting.length / this.#room;
  }

  dueTime(): number {
    return this.sharing.host.engine.driver.now();
  }

  async ready(): Promise<void> {
    await this.start();
    await this.#capture?.whenRunning();
  }

  finish(): void {
    this.#leave();
    this.waiter.wake();
  }

  shed(): void {
    for (const shared of this.#waiting.splice(0)) this.#drop(shared).letGo();
  }

  offer(shared: SharedFrame): void {
    const { frame } = shared;
    const { queue, count } = this.demand;
    if (this.failure || !this.#selector.wants(frame)) {
      this.waiter.extend();
      return;
    }
    // The loss of any piece would spoil a stream.
    if (isByteStream(frame.format)) {
      this.#room = MAX_PIECES;
      if (this.#waiting.length === MAX_PIECES) this.#fallBehind();
    } else if (this.#stalls()) {
      this.#drop(shared);
      return;
    } else if (typeof queue !== 'object') {
      this.#room = typeof queue === 'number' ? queue : queue(frame);
      while (this.#waiting.length >= this.#room) this.#drop(this.#waiting.shift() as SharedFrame).letGo();
      // Those in flight are older still than the ones that are being dropped.
      if (!this.#nudge && ++this.#unasked > this.#room)
        for (const work of this.#inFlight.clear()) this.#drop(work.shared).giveBack();
    }
    this.#selector.took(frame);
    shared.hold();
    this.#waiting.push(shared);
    // A ring drops nothing that it has accepted.
    if (this.#marks && this.#handed + this.#waiting.length === count) queueMicrotask(() => this.#leave());
    this.#nudge?.();
    this.waiter.wake();
  }

  miss(frames: number): void {
    this.lost += frames;
    const { engine, recovery } = this.sharing.host;
    if (recovery || !this.demand.failsOnDamage || this.#capture?.damagedRun !== MAX_DAMAGED_RUN) return;
    const { path } = engine.lifetime;
    const message = `No whole frame is coming from ${path}: ${silenceOf(engine, MAX_DAMAGED_RUN).problem}`;
    this.fail(new CaptureError('ERR_BAD_FRAME', message, { path }));
  }

  lose(reason: unknown): void {
    const needsOnlyRestart = hasCode(reason, 'ERR_SOURCE_CHANGED') && reason.cure === 'restart-capture';
    if (!needsOnlyRestart || this.demand.outlasts !== 'everything') this.fail(reason);
    else {
      void this.sharing.leave(this.#capture as SharedCapture, this);
      this.#capture = this.sharing.join(this, this.#capture);
    }
  }

  discard(): void {
    for (const shared of this.#waiting.splice(0)) shared.letGo();
    for (const { shared } of this.#inFlight.clear()) shared.giveBack();
    this.#nudge?.();
  }

  protected async begin(): Promise<void> {
    const { queue, count } = this.demand;
    if (count === 0 || this.#state === 'draining') return;
    this.#capture = this.sharing.join(this);
    // Not awaited, so that a signal can end the wait for a start. A failure to start comes by `lose`.
    void this.#capture
      .whenRunning()
      .catch(ignore)
      .then(() => {
        this.waiter.timeout = this.#timeLimit();
        this.waiter.end();
      });
    try {
      if (typeof queue === 'object') this.#marks = marksOf(queue, await this.sharing.ringSize());
    } catch (error) {
      await this.end();
      throw error;
    }
  }

  protected take(): Step<Item> | Promise<Step<Item>> {
    if (this.#handed === this.demand.count) return DONE;
    if (this.#busy > LONGEST_TURN) {
      this.#busy = 0;
      this.#nudge = ignore;
      return setImmediate(undefined);
    }
    if (this.#inFlight.length > 0) return this.#takeInFlight();
    const shared = this.#waiting.shift();
    if (!shared) return this.#state === 'draining' && !this.failure ? DONE : undefined;
    const item = this.#present(shared);
    if (!(item instanceof Promise)) return this.#hand(item);
    this.#inFlight.add({ shared, item }, item);
    return this.#takeInFlight();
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
    const { engine } = this.sharing.host;
    const fault = this.#capture?.fault;
    const why =
      fault instanceof CaptureError && fault.code !== 'ERR_TIMEOUT'
        ? { problem: fault.problem }
        : silenceOf(engine, this.#capture?.damagedRun ?? 0);
    return noFrameError(engine, this.waiter.timeout, why);
  }

  /** A frame that is waiting while the last is still in flight shows that one core cannot keep up. */
  #takeInFlight(): Promise<Step<Item>> {
    const oldest = this.#inFlight.shift();
    if (oldest) {
      return oldest.item.then(
        (value) => this.#hand(value),
        (error: unknown) => this.#passOver(oldest.shared, error),
      );
    }
    const wanted = (this.demand.count ?? Infinity) - this.#handed;
    while (this.#waiting.length > 0 && this.#inFlight.hasRoom && this.#inFlight.length < wanted) {
      const shared = this.#waiting.shift() as SharedFrame;
      const item = Promise.resolve(this.#present(shared));
      this.#inFlight.add({ shared, item }, item);
    }
    return new Promise((resolve) => {
      this.#nudge = () => resolve(undefined);
      void this.#inFlight.oldestEnd().then(this.#nudge);
    });
  }

  /** A failure comes as a promise, to be dealt with in its turn. */
  #present(shared: SharedFrame): Item | Promise<Item> {
    const start = this.#waiting.length > 0 ? monotonicNow() : undefined;
    try {
      return shared.take(this.present);
    } catch (error) {
      return Promise.reject(error);
    } finally {
      this.#busy = start === undefined ? 0 : this.#busy + monotonicNow() - start;
    }
  }

  /** With `reconnect` there is no default: the recovery deals with silence. */
  #timeLimit(): number {
    const { timeout, outlasts } = this.demand;
    const waits = this.sharing.host.recovery || (outlasts === 'blanks' ? this.#handed > 0 : outlasts);
    return timeout ?? (waits ? 0 : DEFAULT_TIMEOUT);
  }

  #fallBehind(): void {
    const { path } = this.sharing.host.engine.lifetime;
    const message = `This consumer fell ${MAX_PIECES} pieces behind the stream of ${path}, which others share.`;
    this.fail(new CaptureError('ERR_IO', message, { path }));
  }

  #stalls(): boolean {
    if (!this.#marks) return false;
    const { length } = this.#waiting;
    if (length >= this.#marks.hiwat) this.#state = 'stalled';
    else if (length <= this.#marks.lowat) this.#state = 'accepting';
    return this.#state === 'stalled';
  }

  #drop(shared: SharedFrame): SharedFrame {
    this.lost++;
    shared.overrun();
    return shared;
  }

  #hand(value: Item): Step<Item> {
    this.#corruptRun = this.#unasked = 0;
    this.#nudge = undefined;
    if (++this.#handed === 1) this.waiter.timeout = this.#timeLimit();
    if (this.#handed === this.demand.count) this.halt();
    return { value, done: false };
  }

  /** A JPEG can prove corrupt only as it is decoded. */
  #passOver(shared: SharedFrame, error: unknown): undefined {
    if (!hasCode(error, 'ERR_BAD_FRAME')) throw error;
    if (++this.#corruptRun % MAX_DAMAGED_RUN === 0) {
      if (!this.sharing.host.recovery) throw error;
      this.#capture?.interrupt(error);
    }
    this.lost++;
    shared.spoil();
  }

  #leave(): void {
    this.#state = 'draining';
    this.#leaving ??= this.#capture && this.sharing.leave(this.#capture, this);
  }
}
