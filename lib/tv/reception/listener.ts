import { monotonicNow } from '../../base/clock.js';
import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Lock } from '../../drivers/dvb/frontend.js';
import { type Multiplex, nameOfMultiplex } from '../../drivers/dvb/multiplex.js';
import { DONE, Feed, type Step } from '../../pipeline/feed.js';
import type { Chunk, Member, Receiver } from './receiver.js';

/** Makes something of a multiplex's packets. What it throws ends the listening. */
export interface Sieve<Item> {
  /** `heard` is for how many milliseconds it has listened, without the time for which the program was held up. */
  push(chunk: Chunk, heard: number): Item[];
  /** A file has ended. */
  finish(): Item[];
}

/** The milliseconds that a tuner gets to lock, and to show any sign of a signal. */
export interface Patience {
  readonly lock: number;
  readonly carrier?: number;
}

export interface ListenOptions {
  readonly receiver: Receiver;
  readonly multiplex: Multiplex | undefined;
  readonly signal?: AbortSignal;
  /** The longest wait for an item. With 0 it waits for ever, and for the lock too. */
  readonly timeout?: number;
  readonly patience?: Patience;
  /** Microseconds of a broadcast that may wait to be taken. */
  readonly room?: number;
}

export const USUAL_PATIENCE = 10_000;
/** Microseconds. A longer pause between two calls is a blocked event loop, and counts as only this long. */
const LONGEST_STEP = 250_000;
/** The bytes that may wait. */
const [LIVE_ROOM, FILE_ROOM] = [2 ** 26, 2 ** 21];
const MAX_ITEMS = 10_000;
/** Microseconds for which `backlog` stays at 1 after a drop, so that a sink which polls it notices. */
const FULL_TIME = 1e6;

/** One consumer of a multiplex, with a queue of what its sieve makes. A full queue drops, or holds up a file. */
export class Listener<Item> extends Feed<Item> implements Member {
  /** How often it has dropped what was waiting. */
  protected drops = 0;
  /** The time of the last chunk. */
  protected time: number | undefined;
  #state: 'searching' | 'listening' | 'over' = 'searching';
  readonly #waiting: { readonly item: Item; readonly time: number; readonly bytes: number }[] = [];
  #bytes = 0;
  #droppedAt = -Infinity;
  /** The milliseconds spent in its present state, and when that was last counted. */
  #spent = 0;
  #countedAt: number | undefined;
  #hasCarrier = false;
  #leave: (() => Promise<void>) | undefined;
  #left: Promise<void> | undefined;
  #makeRoom = ignore;

  constructor(
    private readonly options: ListenOptions,
    private readonly sieve: Sieve<Item>,
    private readonly sizeOf: (item: Item) => number = () => 0,
  ) {
    super(options.timeout ?? 0, options.signal);
  }

  /** How much of its room is in use, from 0 to 1. */
  get backlog(): number {
    if (!this.options.receiver.isLive) return 0;
    const [now, oldest] = [this.time ?? 0, this.#waiting[0]];
    if (now - this.#droppedAt < FULL_TIME) return 1;
    return Math.min(1, this.#fullness(now - (oldest?.time ?? now)));
  }

  receive(chunk: Chunk): void {
    if (this.#state === 'over') return;
    if (this.#state === 'searching')
      [this.#state, this.#spent, this.#countedAt] = ['listening', 0, undefined];
    this.time = chunk.time;
    this.#sift(() => this.sieve.push(chunk, this.#addTime(chunk.time)));
  }

  searching(lock: Lock): void {
    if (this.#state === 'listening')
      this.receive({ packets: Buffer.alloc(0), time: monotonicNow(), isAfterLoss: false });
    const { timeout, patience = { lock: timeout ?? USUAL_PATIENCE } } = this.options;
    if (this.#state !== 'searching' || patience.lock === 0) return;
    this.#hasCarrier ||= lock === 'carrier';
    const limit = this.#hasCarrier ? patience.lock : (patience.carrier ?? patience.lock);
    const isHopeless = lock === 'empty' && patience.carrier !== undefined;
    if (this.#addTime(monotonicNow()) >= limit || isHopeless) this.fail(this.timeoutError());
  }

  complete(): void {
    if (this.#state !== 'over') this.#sift(() => this.sieve.finish());
    this.finish();
  }

  async whenHasRoom(): Promise<void> {
    while (this.#state !== 'over' && (this.#bytes >= FILE_ROOM || this.#waiting.length >= MAX_ITEMS))
      await new Promise<void>((resolve) => {
        this.#makeRoom = resolve;
      });
  }

  override fail(reason: unknown): void {
    super.fail(reason);
    this.#stop();
  }

  /** Takes no more, and ends after what is waiting. */
  finish(): void {
    this.#stop();
    this.waiter.wake();
  }

  /** Drops what is waiting. */
  shed(count = this.#waiting.length): void {
    if (count > 0) this.drops++;
    for (const { bytes } of this.#waiting.splice(0, count)) this.#bytes -= bytes;
  }

  protected async begin(): Promise<void> {
    if (this.#state !== 'over') this.#leave = this.options.receiver.join(this.options.multiplex, this);
  }

  protected take(): Step<Item> {
    const next = this.#waiting.shift();
    if (!next) return this.#state === 'over' && !this.failure ? DONE : undefined;
    this.#bytes -= next.bytes;
    this.#makeRoom();
    return { value: next.item, done: false };
  }

  protected halt(): void {
    this.#waiting.length = 0;
  }

  protected async end(): Promise<void> {
    this.halt();
    this.#stop();
    await this.#left;
  }

  protected override timeoutError(): CaptureError {
    const { receiver, multiplex } = this.options;
    const { path } = receiver;
    if (this.#state !== 'searching' || !multiplex)
      return new CaptureError('ERR_TIMEOUT', `Nothing came from ${path} within ${this.waiter.timeout} ms.`, {
        path,
        cure: 'check-signal',
      });
    const message = `${path} found no signal to lock on at ${nameOfMultiplex(multiplex)}. Check the aerial and its cable; the channel may also have moved.`;
    return new CaptureError('ERR_NO_SIGNAL', message, { path, cure: 'scan-channels' });
  }

  /** The tuner is free from here on, however long the consumer takes over what is waiting. */
  #stop(): void {
    this.#state = 'over';
    const leave = this.#leave;
    this.#leave = undefined;
    this.#left ??= leave?.();
    this.#makeRoom();
  }

  #addTime(time: number): number {
    this.#spent += Math.min(LONGEST_STEP, time - (this.#countedAt ?? time)) / 1000;
    this.#countedAt = time;
    return this.#spent;
  }

  #fullness(age: number): number {
    return Math.max(
      this.#bytes / LIVE_ROOM,
      this.#waiting.length / MAX_ITEMS,
      age / (this.options.room ?? Infinity),
    );
  }

  #sift(make: () => Item[]): void {
    const time = this.time ?? 0;
    try {
      for (const item of make()) {
        // The older half goes at one stroke, which makes one gap and not a thousand.
        if (this.options.receiver.isLive && this.#fullness(time - (this.#waiting[0]?.time ?? time)) >= 1) {
          this.shed(Math.ceil(this.#waiting.length / 2));
          this.#droppedAt = time;
        }
        const bytes = this.sizeOf(item);
        this.#waiting.push({ item, time, bytes });
        this.#bytes += bytes;
        this.waiter.wake();
      }
    } catch (error) {
      this.fail(error);
    }
  }
}

/** Gives `use` the first thing that a sieve makes, while the tuner is still on the multiplex. */
export async function withFirst<Item, Result>(
  options: ListenOptions,
  sieve: Sieve<Item>,
  use: (item: Item) => Result | Promise<Result>,
): Promise<Result> {
  const listener = new Listener(options, sieve);
  try {
    return await use((await listener.next()).value as Item);
  } finally {
    await listener.return();
  }
}
