import type { CaptureError } from '../base/errors.js';
import type { DeviceNode } from './node.js';

/** How soon to try again after a poll that failed, or a read that gave nothing. */
const RETRY_MS = 10;

export interface ReadListener {
  data(bytes: Buffer): void;
  fail(error: CaptureError): void;
  /** True pauses the reading, until `resume`. */
  isFull?(): boolean;
}

/** Reads a non-blocking node for as long as it gives data. */
export class Reader {
  #stopped = false;
  #paused = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly node: DeviceNode,
    private readonly length: number,
    private readonly listener: ReadListener,
    /** Where poll says nothing about the data: how many milliseconds apart to try. */
    private readonly interval?: number,
  ) {
    void this.#readAll();
  }

  resume(): void {
    if (this.#paused && !this.#stopped) void this.#readAll();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
    this.node.file.unwatch('readable');
    this.node.file.interrupt();
  }

  async #readAll(pollFailed = false): Promise<void> {
    this.node.file.unwatch('readable');
    this.#paused = this.listener.isFull?.() === true;
    if (this.#paused) return;
    const result = await this.node.file.read(this.length);
    if (this.#stopped) return;
    const isEmpty = result === 'EAGAIN' || result === 'EINTR' || result.length === 0;
    if (isEmpty) this.#wait(this.interval === undefined && !pollFailed && result === 'EAGAIN');
    else if (typeof result === 'string')
      void this.node.diagnose(result, 'read').then((error) => this.#stopped || this.listener.fail(error));
    else {
      this.listener.data(result);
      if (!this.#stopped) void this.#readAll();
    }
  }

  #wait(byPoll: boolean): void {
    if (byPoll) this.node.watchReadable((failed) => void this.#readAll(failed));
    else this.#timer = setTimeout(() => void this.#readAll(), this.interval ?? RETRY_MS).unref();
  }
}
