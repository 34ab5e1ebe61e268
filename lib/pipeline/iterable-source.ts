/** A program's own frames as a source. */
import { monotonicNow } from '../base/clock.js';
import { wrongType } from '../base/expect.js';
import { ignore, within } from '../base/serial.js';
import { IterableIntake, type Lender } from './iterable-intake.js';
import { IteratorReader } from './iterator-reader.js';
import {
  type Demand,
  type Intake,
  type Presenter,
  SOURCE,
  type Source,
  type Traits,
  UNKNOWN_TRAITS,
} from './source.js';

/** How long an iterator is given to end. */
const RETURN_MS = 1000;

const isIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator] === 'function';

/** A function gives each intake a new iterator, which is ended afterwards. An iterable's one iterator serves all. */
class IterableSource implements Source, Lender {
  readonly name = 'the source';
  /** The one iterator that nobody is reading, and that has not been ended. */
  #resting: IteratorReader | undefined;
  #ending: Promise<unknown> | undefined;

  constructor(private readonly given: AsyncIterable<unknown> | (() => unknown)) {
    if (isIterable(given)) this.#resting = new IteratorReader(given);
  }

  now(): number {
    return monotonicNow();
  }

  async describe(): Promise<Traits> {
    return UNKNOWN_TRAITS;
  }

  open<Item>(demand: Demand, present: Presenter<Item>): Intake<Item> {
    return new IterableIntake(this, demand, present);
  }

  async lend(): Promise<IteratorReader> {
    // The one before may still be closing its camera.
    await this.#ending;
    const { given } = this;
    const reader = this.#resting;
    reader?.dropStale();
    if (isIterable(given)) return reader as IteratorReader;
    this.#resting = undefined;
    if (reader) return reader;
    const frames = given();
    if (isIterable(frames)) return new IteratorReader(frames);
    // Nobody else would hear of its failure.
    if (frames instanceof Promise) frames.catch(ignore);
    const hint = 'Write it as async function*, and yield each frame.';
    throw wrongType('the result of the source', 'an async iterable of Frames', frames, hint);
  }

  /** A generator that is waiting for its camera cannot be ended yet, so until it can, the next intake may have it. */
  async takeBack(reader: IteratorReader): Promise<void> {
    if (isIterable(this.given)) return;
    void this.release();
    this.#resting = reader;
    const end = async (): Promise<void> => {
      if (this.#resting === reader) await this.release();
    };
    await (reader.isBusy ? within(RETURN_MS, reader.ask().then(end)) : end());
  }

  async release(): Promise<void> {
    const reader = this.#resting;
    if (!isIterable(this.given)) this.#resting = undefined;
    if (reader) this.#ending = within(RETURN_MS, reader.end());
    await this.#ending;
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
