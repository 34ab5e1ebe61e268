import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import type { DriverStamp, FrameSink } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import { CopyingSource } from './copying-source.js';

/** A reader that has fallen further behind is moved on to the newest frame. */
const BACKLOG = 2;

interface Taken {
  readonly stamp: DriverStamp;
  /** Undefined if the frame is not whole. */
  readonly data: Buffer | undefined;
}

/** Capture from v4l2loopback. Its producer writes into a buffer whoever holds it, so each frame is copied at once. */
export class LoopbackSource extends CopyingSource {
  #mapping: Promise<void> | undefined;
  #sequence = -1;
  /** The producer's count at the last frame, or 0 while that is unknown. */
  #written = 0;

  async start(sink: FrameSink): Promise<void> {
    await this.queue.startCapture();
    this.sink = sink;
    // The newest of the frames that are waiting is what the camera shows now.
    this.node.file.whenIdle(() => this.#drain(1));
  }

  poll(): void {
    this.node.file.whenIdle(() => this.#drain(BACKLOG));
  }

  async free(): Promise<void> {
    await this.#mapping;
    await this.queue.free();
  }

  #drain(wanted: number): void {
    const frames: Taken[] = [];
    for (let turn = 0; turn < BACKLOG && this.sink && !this.#mapping; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno === 'EINVAL') this.#mapping = this.#mapAgain();
      else if (errno) this.sink.fail(this.node.fault(errno, VIDIOC.DQBUF.name));
      else frames.push(this.#take());
    }
    for (const { stamp, data } of frames.slice(-wanted)) {
      if (data) this.sink?.deliver(stamp, lentCopy(data));
      else this.sink?.lose(stamp.sequence);
    }
    // Afresh each time: a watch that began while a frame was waiting is never woken again (v4l2_loopback_poll).
    if (this.sink && !this.#mapping) this.node.watchReadable(() => this.#drain(BACKLOG));
  }

  #take(): Taken {
    const { index, sequence: written, timestamp: claimed } = this.queue.argument.read();
    const data = this.queue.copyDequeued(this.measure);
    this.queue.queueNow(index);

    // Only write() numbers its frames, and another reader's start wipes the numbers.
    this.#sequence += written && this.#written ? Math.max(1, written - this.#written) : 1;
    this.#written = written || (this.#written && this.#written + 1);
    const timestamp = this.time.timeOf(claimed, this.node.kernel.now());
    // The buffers always claim to be progressive.
    const stamp = { sequence: this.#sequence >>> 0, timestamp, field: this.payload.field() };
    return { stamp, data };
  }

  /** Another program's REQBUFS has marked the buffers as unmapped, which costs a frame. */
  async #mapAgain(): Promise<void> {
    this.node.file.unwatch('readable');
    try {
      for (const index of this.queue.buffers.keys()) await this.queue.map(index);
    } catch (error) {
      this.sink?.fail(error as CaptureError);
    }
    this.#mapping = undefined;
    this.poll();
  }
}
