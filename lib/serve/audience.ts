import type { Intake, Source } from '../pipeline/source.js';
import type { Client, Headers } from './client.js';

/** What a stream sends, whoever gets it. */
export interface Programme<Item> {
  readonly headers: Headers;
  /** What a client gets first. */
  readonly opening: string;
  /** After how many items a client's stream ends. */
  readonly count: number;
  open(): Intake<Item>;
  partsOf(item: Item): readonly (string | Buffer)[];
  onError(error: unknown): void;
}

/** How long a client has to take the end of its stream: as a rule, and when the program is waiting for that. */
const [LAST_BYTES_MS, CLOSING_MS] = [30_000, 1000];
const UNAVAILABLE = { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store', 'Retry-After': '1' };

/** The clients of one stream. All get the same bytes, and one that lags only misses items. */
export class Audience<Item> {
  /** How many items each has had; undefined until its stream has begun. */
  readonly #clients = new Map<Client, number | undefined>();
  #intake: Intake<Item> | undefined;
  #leaving: Promise<unknown> | undefined;
  #pauses = 0;
  #closing: Promise<unknown> | undefined;

  constructor(
    private readonly source: Source,
    private readonly programme: Programme<Item>,
  ) {}

  answerHead(client: Client): void {
    if (this.#closing) client.answer(503, UNAVAILABLE);
    else client.answer(200, this.programme.headers);
  }

  add(client: Client): void {
    this.#clients.set(client, undefined);
    void client.left.then(() => this.#remove(client));
    if (this.#closing) void this.#dismiss(client);
    else if (this.#intake) this.#admit(client, this.#intake);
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
    if (this.#intake || this.#pauses > 0 || this.#clients.size === 0) return;
    const intake = this.programme.open();
    this.#intake = intake;
    for (const client of this.#clients.keys()) this.#admit(client, intake);
    const end = (): void => {
      if (this.#intake === intake) void this.#dismissAll();
    };
    this.#send(intake).then(end, (error: unknown) => {
      end();
      this.programme.onError(error);
    });
  }

  /** The status is held back until the source shows whether it works. */
  #admit(client: Client, intake: Intake<Item>): void {
    const isWaiting = (): boolean =>
      this.#intake === intake && this.#clients.has(client) && this.#clients.get(client) === undefined;
    intake.ready().then(
      () => isWaiting() && this.#begin(client),
      // In the next turn, so that a failure which ends the flow is heard of before its last client has gone.
      () => setImmediate(() => isWaiting() && this.#dismiss(client)),
    );
  }

  #begin(client: Client): void {
    const { headers, opening, count } = this.programme;
    this.#clients.set(client, 0);
    client.begin(headers);
    client.send([opening]);
    if (count === 0) void this.#dismiss(client);
  }

  async #send(intake: Intake<Item>): Promise<void> {
    for await (const item of intake) {
      const parts = this.programme.partsOf(item);
      for (const [client, had] of this.#clients) {
        if (had === undefined) this.#begin(client);
        else if (client.isFull) continue;
        if (!this.#clients.has(client)) continue;
        client.send(parts);
        this.#clients.set(client, (had ?? 0) + 1);
        if ((had ?? 0) + 1 === this.programme.count) void this.#dismiss(client);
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
    if (this.#intake) this.#leaving = this.#intake.return();
    this.#intake = undefined;
    await this.#leaving;
  }
}
