import type { Readiness, WatchListener } from '../kernel.js';
import type { Gate, GateMember } from './gate.js';
import { type Descriptor, type Handle, sys } from './sys.js';

// poll(2) has the same bits on Linux and the BSDs.
export const POLL_EVENTS: Record<Readiness, number> = { readable: 0x1, priority: 0x2, writable: 0x4 };
const POLL_FAILURES = 0x8 | 0x10 | 0x20;
const SAMPLE_MS = { frames: 4, events: 50 };

/** Tells of a descriptor's readiness while its gate is open. */
export class Watch implements GateMember {
  readonly #watcher: Handle<'watcher'> | undefined;
  readonly #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly descriptor: Descriptor,
    private readonly gate: Gate,
    private readonly events: number,
    private readonly listener: WatchListener,
    byTimer: boolean,
  ) {
    // libuv first tries a descriptor by polling it for input, which starts read() mode on an idle V4L2 node.
    const isForEvents = events === POLL_EVENTS.priority;
    this.#watcher = isForEvents || byTimer ? undefined : sys().createWatcher(descriptor, this.#report);
    if (!this.#watcher)
      this.#timer = setInterval(
        () => this.#sample(),
        isForEvents ? SAMPLE_MS.events : SAMPLE_MS.frames,
      ).unref();
    gate.watching.add(this);
    if (!gate.busy) this.#listenFor(events);
  }

  pause(): void {
    this.#listenFor(0);
  }

  resume(): void {
    if (!this.gate.watching.has(this)) return;
    this.#listenFor(this.events);
    this.#sample();
  }

  end(): void {
    this.gate.watching.delete(this);
    clearInterval(this.#timer);
    if (this.#watcher) sys().dispose(this.#watcher);
  }

  #listenFor(events: number): void {
    if (this.#watcher) sys().watch(this.#watcher, events);
  }

  #sample(): void {
    const events = this.gate.busy ? 0 : sys().poll(this.descriptor, this.events);
    if (events) this.#report((events & POLL_FAILURES) !== 0);
  }

  readonly #report: WatchListener = (failed) => {
    if (failed) this.end();
    this.listener(failed);
  };
}
