import type { Abi } from '../../abi/abi.js';
import { type Request, requestNumber } from '../../abi/request.js';
import type { Input } from '../../abi/types.js';
import type { Errno, IoctlArgument } from '../../kernel/kernel.js';

/** An errno refuses the request; a value is written back into the argument. */
// biome-ignore lint/suspicious/noConfusingVoidType: most handlers that only store a value return nothing
export type Answer<T> = Errno | Input<T> | void;

export type Handler<T> = (value: T, argument: IoctlArgument) => Answer<T> | Promise<Answer<T>>;

export type Outcome = Errno | undefined;

/** The block that the pointer at `offset` in block `holder` leads to. */
export function follow({ blocks, links }: IoctlArgument, holder: number, offset: number): number | undefined {
  for (let link = 0; link < links.length; link += 3) {
    const target = links[link + 2] as number;
    if (links[link] === holder && links[link + 1] === offset && blocks[target]) return target;
  }
  return undefined;
}

/** Decodes requests by their numbers, as a kernel does, so a wrong size is an unknown request. */
export class Dispatch {
  readonly #entries = new Map<number, { request: Request<unknown>; handler: Handler<unknown> }>();

  constructor(
    private readonly abi: Abi,
    private readonly unknown: Errno = 'ENOTTY',
  ) {}

  on<T>(request: Request<T>, handler: NoInfer<Handler<T>>): void {
    this.#entries.set(requestNumber(request, this.abi), { request, handler: handler as Handler<unknown> });
  }

  /** Puts a check before the handler that a request has already. */
  guard<T>(request: Request<T>, refusal: NoInfer<(value: T) => Outcome>): void {
    const handler = this.#entries.get(requestNumber(request, this.abi))?.handler as Handler<T>;
    this.on(request, (value, argument) => refusal(value) ?? handler(value, argument));
  }

  /** Requests that succeed and change nothing. */
  accept(...requests: Request<unknown>[]): void {
    for (const request of requests) this.on(request, () => {});
  }

  /** A pair of requests for a value that is only stored. */
  register(get: Request<number>, set: Request<number>): void {
    let stored = 0;
    this.on(get, () => stored);
    this.on(set, (value) => {
      stored = value;
    });
  }

  nameOf(number: number): string | undefined {
    return this.#entries.get(number)?.request.name;
  }

  run(number: number, argument: IoctlArgument): Outcome | Promise<Outcome> {
    const entry = this.#entries.get(number);
    if (!entry) return this.unknown;
    const { type, direction, name } = entry.request;
    const [bytes] = argument.blocks;
    if (!bytes || bytes.length < type.measure(this.abi).size) return 'EFAULT';
    const finish = (answer: Answer<unknown>): Outcome => {
      if (typeof answer === 'string') return answer as Errno;
      if (answer !== undefined && direction !== 'W') type.write(bytes, 0, answer, this.abi, name);
      return undefined;
    };
    const answer = entry.handler(type.read(bytes, 0, this.abi), argument);
    return answer instanceof Promise ? answer.then(finish) : finish(answer);
  }
}
