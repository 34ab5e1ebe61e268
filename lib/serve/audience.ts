import type { FrameIterator } from '../pipeline/feed.js';
import type { Source } from '../pipeline/source.js';
import type { Client, Headers, Parts } from './client.js';

/** One client's part in a stream. */
export interface Viewing<Item> {
  readonly headers: Headers;
  readonly opening: string | Buffer;
  /** How many it has been given. */
  readonly frames: number;
  /** What it gets of an item: nothing if it misses that, and `over` if its stream cannot go on. */
  partsOf(item: Item, isFull: boolean): Parts | 'over' | undefined;
}

/** The items of a stream, from a first client to the last. */
export interface Flow<Item> extends FrameIterator<Item> {
  /** Starts it. Rejects if there is nothing to show at present. */
  ready(): Promise<void>;
}

/** What a stream sends. */
export interface Offering<Item> {
  /** For a HEAD request. */
  readonly headers: Headers;
  /** After how many frames a client's stream ends. */
  readonly count: number;
  open(): Flow<Item>;
  /** Called once the flow is ready, or has given an item. */
  admit(): Viewing<Item>;
  onError(error: unknown): void;
}

/** How long a client has to take the end of its stream: as a rule, and when the program is waiting for that. */
const [LAST_BYTES_MS, CLOSING_MS] = [30_000, 1000];
const UNAVAILABLE = { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store', 'Retry-After': '1' };

/** The clients of one stream. Each item is made once for them all, and one that lags only misses some. */
export class Audience<Item> {
  /** Undefined until its stream has begun. */
  readonly #clients = new Map<Client, Viewing<Item> | undefined>();
  #flow: Flow<Item> | undefined;
  #leaving: Promise<unknown> | undefined;
  #pauses = 0;
  #closing: Promise<unknown> | undefined;

  constructor(
    private readonly source: Source,
    private readonly offering: Offering<Item>,
  ) {}

  answerHead(client: Client): void {
    if (this.#closing) client.answer(503, UNAVAILABLE);
    else client.answer(200, this.offering.headers);
  }

  add(client: Client): void {
    this.#clients.set(client, undefined);
    void client.left.then(() => this.#remove(client));
    if (this.#closing) void this.#dismiss(client);
    else if (this.#flow) this.#admit(client, this.#flow);
    else this.#resume();
  }

  async whilePaused<Result>(change: () => Promise<Result>): Promise<Result> {
    this.#pauses++;
    try {
      await this.#leaveSource();
      return await change();
    } finally {
      this.#pauses--;
      this.#resume();
    }
  }

  async close(): Promise<void> {
    this.#closing ??= Promise.all([
      this.#dismissAll(CLOSING_MS),
      this.#leaveSource().then(() => this.source.release?.()),
    ]);
    await this.#closing;
  }

  #resume(): void {
    if (this.#flow || this.#pauses > 0 || this.#clients.size === 0) return;
    const flow = this.offering.open();
    this.#flow = flow;
    for (const client of this.#clients.keys()) this.#admit(client, flow);
    const end = (): void => {
      if (this.#flow === flow) void this.#dismissAll();
    };
    this.#send(flow).then(end, (error: unknown) => {
      end();
      this.offering.onError(error);
    });
  }

  /** The status is held back until the source shows whether it works. */
  #admit(client: Client, flow: Flow<Item>): void {
    const isWaiting = (): boolean =>
      this.#flow === flow && this.#clients.has(client) && this.#clients.get(client) === undefined;
    flow.ready().then(
      () => isWaiting() && this.#begin(client),
      // In the next turn, so that a failure which ends the flow is heard of before its last client has gone.
      () => setImmediate(() => isWaiting() && this.#dismiss(client)),
    );
  }

  #begin(client: Client): Viewing<Item> {
    const viewing = this.offering.admit();
    this.#clients.set(client, viewing);
    client.begin(viewing.headers);
    client.send([viewing.opening]);
    if (this.offering.count === 0) void this.#dismiss(client);
    return viewing;
  }

  async #send(flow: Flow<Item>): Promise<void> {
    for await (const item of flow) {
      for (const [client, begun] of this.#clients) {
        const viewing = begun ?? this.#begin(client);
        if (!this.#clients.has(client)) continue;
        const parts = viewing.partsOf(item, begun !== undefined && client.isFull);
        if (parts === 'over') void this.#dismiss(client, CLOSING_MS);
        else if (parts) client.send(parts);
        if (viewing.frames === this.offering.count) void this.#dismiss(client);
      }
    }
  }

  async #dismiss(client: Client, patience = LAST_BYTES_MS): Promise<void> {
    const hasBegun = this.#clients.get(client) !== undefined;
    this.#remove(client);
    if (!hasBegun) return client.answer(503, UNAVAILABLE, 'No picture is available.\n');
    client.end();
    const timer = setTimeout(() => client.cutOff(), patience);
    if (patience === LAST_BYTES_MS) timer.unref();
    await client.left;
    clearTimeout(timer);
  }

  #dismissAll(patience?: number): Promise<unknown> {
    return Promise.all([...this.#clients.keys()].map((client) => this.#dismiss(client, patience)));
  }

  #remove(client: Client): void {
    if (this.#clients.delete(client) && this.#clients.size === 0) void this.#leaveSource();
  }

  async #leaveSource(): Promise<void> {
    if (this.#flow) this.#leaving = this.#flow.return();
    this.#flow = undefined;
    await this.#leaving;
  }
}
