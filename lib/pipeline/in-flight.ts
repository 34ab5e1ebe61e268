/** How many frames are decoded or encoded at once, on libuv's pool. */
import { availableParallelism } from 'node:os';

/** It bounds a consumer's memory, however large the machine. */
const MOST_FOR_ONE = 8;
const DEFAULT_POOL_SIZE = 4;

/** The frames that all of this thread's consumers have on the pool. */
let running = 0;

/** One for each core, but one thread of the pool is left for `fs` and the rest. */
function countLanes(): number {
  const poolSize = Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '', 10) || DEFAULT_POOL_SIZE;
  return Math.min(availableParallelism(), poolSize - 1);
}

/** What becomes of one consumer's frames, from the start of the work on each until it is taken. The oldest is first. */
export class InFlight<Work> {
  readonly #works: { readonly work: Work; readonly end: Promise<void>; hasEnded: boolean }[] = [];
  /** The first frame goes alone, since the steps and the files take their measure from it. */
  #limit = 1;

  readonly #lanes = countLanes();

  constructor(private readonly most = Infinity) {}

  get length(): number {
    return this.#works.length;
  }

  /** Whether another may begin. A consumer's only frame never waits for those of others. */
  get hasRoom(): boolean {
    return this.length === 0 || (this.length < this.#limit && running < this.#lanes);
  }

  add(work: Work, outcome: Promise<unknown>): void {
    const settle = (): void => {
      running--;
      entry.hasEnded = true;
    };
    const widen = (): void => {
      settle();
      this.#limit = Math.min(this.most, this.#lanes, MOST_FOR_ONE);
    };
    const entry = { work, end: outcome.then(widen, settle), hasEnded: false };
    running++;
    this.#works.push(entry);
  }

  /** Resolves when the oldest has ended, well or badly. */
  async oldestEnd(): Promise<void> {
    await this.#works[0]?.end;
  }

  /** The oldest, if it has ended. */
  shift(): Work | undefined {
    return this.#works[0]?.hasEnded ? this.#works.shift()?.work : undefined;
  }

  /** Forgets them all, and returns them. The pool finishes them regardless. */
  clear(): Work[] {
    return this.#works.splice(0).map(({ work }) => work);
  }
}
