import { setImmediate } from 'node:timers/promises';
import { CaptureError, hasCode, ownCopyOf } from '../../base/errors.js';
import { DONE, Feed, type Step } from '../../pipeline/feed.js';
import { InFlight } from '../../pipeline/in-flight.js';
import { Selector } from '../../pipeline/selection.js';
import type { Demand, Intake, Presenter } from '../../pipeline/source.js';
import { isByteStream } from '../../pixel/formats.js';
import type { History, Reader } from './history.js';

/** What a replay needs of the flow that fills its history. */
export interface Filling {
  readonly history: History;
  dueTime(): number;
  ready(): Promise<void>;
}

/** One consumer's way through a history, from a time in the past. */
export class Replay<Item> extends Feed<Item> implements Intake<Item>, Reader {
  lost = 0;
  /** The number of the frame before which it ends. */
  #limit = Infinity;
  /** Whether it has passed over frames, on which the next may depend. */
  #needsKey = false;
  readonly #history: History;
  readonly #selector: Selector;
  readonly #inFlight = new InFlight<Promise<Item>>();

  constructor(
    private readonly filling: Filling,
    public position: number,
    private readonly demand: Demand,
    private readonly present: Presenter<Item>,
  ) {
    super(demand.timeout ?? 0, demand.signal);
    this.#history = filling.history;
    this.#selector = new Selector(demand);
    this.#history.readers.add(this);
  }

  get backlog(): number {
    const history = this.#history;
    // The past is no backlog. Frames are lost only when the memory is full.
    if (this.position > history.start) return 0;
    return this.position < history.start ? 1 : Math.max(0, 4 * (history.bytes / history.memory) - 3);
  }

  dueTime(): number {
    return this.#history.at(this.position)?.frame.timestamp ?? this.filling.dueTime();
  }

  async ready(): Promise<void> {
    await this.start();
    await this.filling.ready();
  }

  /** It holds its place from the start, and not only once it has begun. */
  override return(): Promise<IteratorResult<Item, undefined>> {
    this.halt();
    return super.return();
  }

  notify(): void {
    this.waiter.wake();
  }

  finish(): void {
    this.#limit = Math.min(this.#limit, this.#history.next);
    this.waiter.wake();
  }

  shed(): void {
    this.#skipTo(Math.min(this.#limit, this.#history.next));
  }

  protected async begin(): Promise<void> {}

  protected take(): Step<Item> | Promise<Step<Item>> {
    while (this.#inFlight.hasRoom && this.#presentNext());
    if (this.#inFlight.length > 0) return this.#takeOldest();
    const { end } = this.#history;
    if (this.position >= this.#limit || (end && end.reason === undefined)) return DONE;
    if (end) this.fail(ownCopyOf(end.reason));
    return undefined;
  }

  protected halt(): void {
    this.#limit = -Infinity;
    this.#inFlight.clear();
    this.#history.readers.delete(this);
  }

  protected async end(): Promise<void> {
    this.halt();
  }

  protected override timeoutError(): CaptureError {
    return new CaptureError('ERR_TIMEOUT', `No frame came from the source within ${this.waiter.timeout} ms.`);
  }

  async #takeOldest(): Promise<Step<Item>> {
    // All of the past is at hand, and must not keep the event loop to itself.
    await Promise.all([this.#inFlight.oldestEnd(), setImmediate()]);
    return this.#inFlight.shift()?.then(
      (value) => ({ value, done: false }),
      (error: unknown) => {
        if (!hasCode(error, 'ERR_BAD_FRAME')) throw error;
        this.lost++;
        return undefined;
      },
    );
  }

  /** False if there is no frame to look at. */
  #presentNext(): boolean {
    const history = this.#history;
    this.#skipTo(Math.max(history.start, this.#oldestOfUse()));
    const entry = this.position < this.#limit ? history.at(this.position) : undefined;
    if (!entry) return false;
    const { frame, isKey } = entry;
    this.position++;
    this.#needsKey &&= !isKey;
    if (this.#needsKey) this.lost++;
    if (this.#needsKey || !this.#selector.wants(frame)) return true;
    this.#selector.took(frame);
    const item = (async () => this.present(frame, false))();
    this.#inFlight.add(item, item);
    return true;
  }

  /** A live consumer lags by no more than its queue, as it would on a device. */
  #oldestOfUse(): number {
    const [{ isLive, queue }, { newest, next }] = [this.demand, this.#history];
    if (!isLive || !newest || isByteStream(newest.format) || typeof queue === 'object') return 0;
    return next - (typeof queue === 'number' ? queue : queue(newest));
  }

  #skipTo(number: number): void {
    if (number <= this.position) return;
    this.lost += number - this.position;
    [this.position, this.#needsKey] = [number, true];
  }
}
