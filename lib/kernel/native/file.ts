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
  WatchListener,
} from '../kernel.js';
import { Gate } from './gate.js';
import { NativeMapping } from './mapping.js';
import { NativePump } from './pump.js';
import { type Descriptor, errnoName, sys, type Thread } from './sys.js';
import { folderOf } from './sysfs.js';
import { V4L2_LAYER } from './v4l2-layer.js';
import { POLL_EVENTS, Watch } from './watch.js';

const INTERRUPT_MS = 20;

/** An open device node and the thread on which its sleeping calls run. */
export class NativeFile implements KernelFile {
  readonly #watches = new Map<Readiness, Watch>();
  #calling = false;
  #interrupter: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;

  private constructor(
    private readonly path: string,
    private readonly thread: Thread,
    private readonly descriptor: Descriptor,
    private readonly gate: Gate,
    readonly writable: boolean,
    readonly whenIdle = gate.whenIdle,
  ) {}

  static async open(path: string, mode: OpenMode): Promise<NativeFile | Errno> {
    // A layer's tables have no locks, so there all nodes share one gate, which opening passes too.
    const gate = Gate.of(V4L2_LAYER ?? path);
    const thread = sys().startThread();
    const issue = (): Promise<Descriptor | number> =>
      sys().open(thread, path, mode !== 'read', mode === 'blocking');
    const descriptor = await (V4L2_LAYER ? gate.pass(issue) : issue());
    if (typeof descriptor !== 'number')
      return new NativeFile(path, thread, descriptor, gate, mode !== 'read');
    sys().dispose(thread);
    return errnoName(descriptor);
  }

  async ioctl(request: number, { blocks, links }: IoctlArgument): Promise<Errno | undefined> {
    return this.#call(async () => {
      const [status, results] = await sys().ioctl(this.thread, this.descriptor, request, blocks, links);
      for (const [index, block] of blocks.entries()) results[index]?.copy(block);
      return status < 0 ? status : undefined;
    });
  }

  async mmap(offset: number, length: number): Promise<Mapping | Errno> {
    // PipeWire's munmap reads the buffer of a range that it knows, which an unplug has freed (v4l2_munmap).
    const unlisted = V4L2_LAYER === 'pipewire';
    const region = await this.#call(() =>
      sys().mmap(this.thread, this.descriptor, offset, length, this.writable, unlisted),
    );
    if (typeof region === 'string') return region;
    return new NativeMapping(region, length, this.writable, V4L2_LAYER && this.whenIdle);
  }

  read(length: number): Promise<Buffer | Errno> {
    return this.#call(() => sys().read(this.thread, this.descriptor, length));
  }

  interrupt(): void {
    // The first try waits, so that calls which end by themselves never see a signal.
    if (this.#calling) this.#interrupter ??= setInterval(() => sys().interrupt(this.thread), INTERRUPT_MS);
  }

  prepareIoctl(request: number, { blocks, links }: IoctlArgument): PreparedIoctl {
    const issue = sys()
      .prepareIoctl(this.descriptor, request, links)
      .bind(undefined, ...blocks);
    return () => {
      const status = issue();
      return status === 0 ? undefined : errnoName(status);
    };
  }

  isReady(readiness: Readiness): boolean {
    return (sys().poll(this.descriptor, POLL_EVENTS[readiness]) & POLL_EVENTS[readiness]) !== 0;
  }

  watch(readiness: Readiness, listener: WatchListener, byTimer = false): void {
    this.unwatch(readiness);
    this.#watches.set(
      readiness,
      new Watch(this.descriptor, this.gate, POLL_EVENTS[readiness], listener, byTimer),
    );
  }

  unwatch(readiness: Readiness): void {
    this.#watches.get(readiness)?.end();
    this.#watches.delete(readiness);
  }

  startPump(plan: PumpPlan, listener: PumpListener): Pump {
    return new NativePump(this.descriptor, plan, listener);
  }

  async setLastRequest(request: number, argument: number): Promise<void> {
    const witness = await folderOf(this.path).catch(() => this.path);
    if (!this.#closing) sys().setLastRequest(this.descriptor, request, argument, witness);
  }

  close(): Promise<void> {
    for (const readiness of this.#watches.keys()) this.unwatch(readiness);
    this.interrupt();
    this.#closing ??= this.gate.pass(async () => {
      await sys().close(this.thread, this.descriptor);
      sys().dispose(this.thread);
    });
    return this.#closing;
  }

  #call<T>(issue: () => Promise<T | number>): Promise<T | Errno> {
    return this.gate.pass(async () => {
      if (this.#closing) return 'EBADF';
      this.#calling = true;
      try {
        const result = await issue();
        return typeof result === 'number' ? errnoName(result) : result;
      } finally {
        this.#calling = false;
        clearInterval(this.#interrupter);
        this.#interrupter = undefined;
      }
    });
  }
}
