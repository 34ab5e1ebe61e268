import { Serial } from '../../base/serial.js';
import type {
  Errno,
  IoctlArgument,
  KernelFile,
  Mapping,
  OpenMode,
  PreparedIoctl,
  Pump,
  PumpListener,
  PumpPlan,
  Readiness,
} from '../../kernel/kernel.js';
import type { Board, NodeModel, Opener, OpenNode } from './board.js';
import type { Outcome } from './dispatch.js';
import { MockMapping } from './mapping.js';
import { MockPump } from './pump.js';

/** What a V4L2 node that has been unplugged answers. */
const UNPLUG_ERRNOS = { linux: 'ENODEV', freebsd: 'ENXIO', netbsd: 'EBADF', openbsd: 'ENOTTY' } as const;

interface MockWatch {
  readonly listener: (failed: boolean) => void;
  readonly beganReady: boolean;
  readonly isFooled: boolean;
  isDue: boolean;
}

/** A descriptor on a mock card. Like a real one, it answers a sleeping call in a later turn. */
export class MockFile implements KernelFile, Opener {
  readonly writable: boolean;
  readonly blocking: boolean;
  readonly #generation: number;
  readonly #calls = new Serial();
  #node!: OpenNode;
  readonly #watches = new Map<Readiness, MockWatch>();
  #closed = false;
  #wake: ((result: boolean | 'EINTR') => void) | undefined;
  #closing: Promise<void> | undefined;

  private constructor(
    private readonly board: Board,
    private readonly kind: string,
    mode: OpenMode,
  ) {
    this.writable = mode !== 'read';
    this.blocking = mode === 'blocking';
    this.#generation = board.generation;
  }

  static async open(board: Board, name: string, model: NodeModel, mode: OpenMode): Promise<MockFile | Errno> {
    const file = new MockFile(board, name.replace(/\d+$/, ''), mode);
    const node = board.faults.nextCall('open') ?? (await model(file));
    if (typeof node === 'string') return node;
    file.#node = node;
    board.openFiles++;
    board.observers.add(file.#checkSoon);
    return file;
  }

  ioctl(request: number, argument: IoctlArgument): Promise<Outcome> {
    return this.#later(() => this.#issue(request, argument));
  }

  prepareIoctl(request: number, argument: IoctlArgument): PreparedIoctl {
    return () => {
      const outcome = this.#issue(request, argument);
      if (outcome instanceof Promise)
        throw new Error(`${this.#node.requests.nameOf(request)} would block the event loop`);
      return outcome;
    };
  }

  mmap(offset: number, length: number): Promise<Mapping | Errno> {
    return this.#later(() => {
      const memory = this.#refusal('mmap') ?? this.#node.mmap?.(offset, length) ?? 'ENODEV';
      return typeof memory === 'string' ? memory : new MockMapping(this.board, memory);
    });
  }

  read(length: number): Promise<Buffer | Errno> {
    return this.#later(() => this.#refusal('read') ?? this.#node.read?.(length) ?? 'EINVAL');
  }

  interrupt(): void {
    this.board.defer(() => this.#wake?.('EINTR'));
  }

  sleep(until: () => boolean, limit = 2 ** 31 - 1): Promise<boolean | 'EINTR'> {
    return new Promise((resolve) => {
      const check = (): void => {
        if (this.#gone || until()) wake(!this.#gone);
      };
      const timer = setTimeout(() => wake(false), limit);
      const wake = (result: boolean | 'EINTR'): void => {
        clearTimeout(timer);
        this.board.observers.delete(check);
        this.#wake = undefined;
        resolve(result);
      };
      this.#wake = wake;
      this.board.observers.add(check);
    });
  }

  whenIdle(task: () => void): void {
    task();
  }

  isReady(readiness: Readiness): boolean {
    return this.#poll(readiness) === true;
  }

  watch(readiness: Readiness, listener: (failed: boolean) => void, byTimer = false): void {
    const isFooled = readiness === 'readable' && !byTimer && this.#node.foolsEventLoop === true;
    this.#watches.set(readiness, { listener, beganReady: this.isReady(readiness), isFooled, isDue: false });
    this.#checkSoon();
  }

  unwatch(readiness: Readiness): void {
    this.#watches.delete(readiness);
  }

  startPump(plan: PumpPlan, listener: PumpListener): Pump {
    const counter = Buffer.alloc((plan.counterRequest >>> 16) & 0x1fff);
    const count = this.prepareIoctl(plan.counterRequest, { blocks: [counter], links: [] });
    return new MockPump(
      this.board,
      plan,
      listener,
      () => count() ?? counter.readUInt32LE(plan.counterOffset),
    );
  }

  /** A mock card ends with its thread, and otherwise the library has stopped it before it closes. */
  async setLastRequest(): Promise<void> {}

  close(): Promise<void> {
    this.#watches.clear();
    this.interrupt();
    this.#closing ??= this.#later(() => {
      this.board.openFiles--;
      this.board.observers.delete(this.#checkSoon);
      this.#node.close?.();
      this.#closed = true;
    });
    return this.#closing;
  }

  get #gone(): boolean {
    return this.#generation !== this.board.generation;
  }

  #refusal(name: string | undefined, request?: number): Outcome {
    if (this.#closed) return 'EBADF';
    if (this.#gone)
      return this.kind === 'video' || this.board.abi.system === 'linux'
        ? UNPLUG_ERRNOS[this.board.abi.system]
        : 'ENXIO';
    return this.board.faults.nextCall(name, request);
  }

  #issue(request: number, argument: IoctlArgument): Outcome | Promise<Outcome> {
    const { requests } = this.#node;
    this.board.record({ node: this.kind, request, argument: Buffer.from(argument.blocks[0] ?? []) });
    return this.#refusal(requests.nameOf(request), request) ?? requests.run(request, argument);
  }

  #later<T>(call: () => T | Promise<T>): Promise<T> {
    return this.#calls.run(() => new Promise<void>((resolve) => this.board.defer(resolve)).then(call));
  }

  #poll(readiness: Readiness): boolean | 'failed' {
    return this.#gone ? 'failed' : (this.#node.poll?.(readiness) ?? false);
  }

  // Readiness is a level: the listener is called again for as long as it holds.
  readonly #checkSoon = (isAgain = false): void => {
    for (const [readiness, watch] of this.#watches) {
      if (watch.isDue) continue;
      if (this.#poll(readiness) || watch.isFooled) {
        watch.isDue = true;
        this.board.defer(() => this.#report(readiness, watch), isAgain);
      } else if (watch.beganReady && this.#node.forgetsWatch) this.unwatch(readiness);
    }
  };

  #report(readiness: Readiness, watch: MockWatch): void {
    watch.isDue = false;
    const state = this.#watches.get(readiness) === watch && (this.#poll(readiness) || watch.isFooled);
    if (state === 'failed') this.unwatch(readiness);
    if (state) watch.listener(state === 'failed');
    this.#checkSoon(true);
  }
}
