import { Readable } from 'node:stream';
import { ignore } from '../base/serial.js';

/** A program's iterator, which one intake after another may read. */
export class IteratorReader {
  /** It has `asked` for an item, or has an `answer` that nobody has taken. */
  #state: 'idle' | 'asked' | 'answer' = 'idle';
  #answer: Promise<IteratorResult<unknown>> | undefined;
  #listener: (() => void) | undefined;
  readonly #iterator: AsyncIterator<unknown>;

  constructor(private readonly iterable: AsyncIterable<unknown>) {
    this.#iterator = iterable[Symbol.asyncIterator]();
  }

  /** Whether it is a generator in the middle of a turn. That hears of its end only when it yields, which may be never. */
  get isBusy(): boolean {
    const isGenerator = Reflect.get(this.#iterator, Symbol.toStringTag) === 'AsyncGenerator';
    return this.#state === 'asked' && isGenerator && !(this.iterable instanceof Readable);
  }

  /** Resolves once there is an answer to take. Only the latest caller hears of it, so a long wait piles up nothing. */
  ask(): Promise<void> {
    if (this.#state === 'answer') return Promise.resolve();
    if (this.#state === 'idle') {
      this.#state = 'asked';
      this.#answer = (async () => this.#iterator.next())();
      void this.#answer.catch(ignore).then(() => {
        this.#state = 'answer';
        this.#listener?.();
      });
    }
    return new Promise((resolve) => {
      this.#listener = resolve;
    });
  }

  take(): Promise<IteratorResult<unknown>> {
    this.#state = 'idle';
    return this.peek();
  }

  peek(): Promise<IteratorResult<unknown>> {
    return this.#answer as Promise<IteratorResult<unknown>>;
  }

  /** Forgets a frame that came while nobody was reading. */
  dropStale(): void {
    if (this.#state === 'answer') this.#state = 'idle';
  }

  async end(): Promise<void> {
    if (this.iterable instanceof Readable) this.iterable.destroy();
    try {
      await this.#iterator.return?.();
    } catch {
      // What it gave has been used, and there is nobody left to tell.
    }
  }
}
