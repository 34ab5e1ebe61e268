import { Serial } from '../../base/serial.js';

export interface GateMember {
  pause(): void;
  resume(): void;
}

const gates = new Map<string, Gate>();

/**
 * A driver holds its lock while a call sleeps, and even a poll or a non-blocking dequeue waits for that lock.
 * So the event loop stays away from a node while any of our threads is inside it.
 */
export class Gate {
  readonly watching = new Set<GateMember>();
  readonly #serial = new Serial();
  readonly #idleTasks = new Set<() => void>();
  #busy = false;

  static of(path: string): Gate {
    const gate = gates.get(path) ?? new Gate();
    gates.set(path, gate);
    return gate;
  }

  get busy(): boolean {
    return this.#busy;
  }

  pass<T>(call: () => Promise<T>): Promise<T> {
    return this.#serial.run(async () => {
      this.#busy = true;
      for (const member of this.watching) member.pause();
      try {
        return await call();
      } finally {
        this.#reopen();
      }
    });
  }

  readonly whenIdle = (task: () => void): void => {
    if (this.#busy) this.#idleTasks.add(task);
    else task();
  };

  // Frames get their turn between two calls, so that a run of calls cannot starve a capture.
  #reopen(): void {
    this.#busy = false;
    const tasks = [...this.#idleTasks];
    this.#idleTasks.clear();
    for (const task of tasks) task();
    for (const member of [...this.watching]) member.resume();
  }
}
