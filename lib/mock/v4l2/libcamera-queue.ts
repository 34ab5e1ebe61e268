import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Errno } from '../../kernel/kernel.js';
import { type Filled, QueueModel } from './queue-model.js';

/**
 * The queue of libcamera's V4L2CameraProxy. It counts the frames that have ended, and for each one DQBUF names the
 * next buffer in turn, with whatever it last heard of that buffer.
 */
export class LibcameraQueue extends QueueModel {
  protected override readonly queuedTwice: Errno = 'ENOMEM';
  readonly #heard = new Map<number, Filled>();
  /** The frames that have been counted and not dequeued. Nothing resets it. */
  #count = 0;
  #turn = 0;

  override poll(): boolean {
    return this.#count + this.done.length > 0;
  }

  protected override takeDone(): Filled | undefined {
    for (const filled of this.done.splice(0)) {
      const { index } = filled;
      const old = this.#lastHeardOf(index);
      // Of a damaged frame only the flag is noted, and it is never cleared.
      const news = filled.flags & V4L2.BUF_FLAG_ERROR ? old : filled;
      this.#heard.set(index, { ...news, flags: old.flags | filled.flags });
      this.#count++;
    }
    if (this.#count === 0) return undefined;
    this.#count--;
    return this.#lastHeardOf(this.#turn++ % this.buffers.length);
  }

  protected override stop(): void {
    this.#count += this.done.length;
    this.#turn = 0;
    this.#heard.clear();
    super.stop();
  }

  #lastHeardOf(index: number): Filled {
    return this.#heard.get(index) ?? { index, used: [0], flags: 0, field: 0, sequence: 0, timestamp: 0 };
  }
}
