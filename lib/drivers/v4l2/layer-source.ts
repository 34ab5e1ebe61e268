import { requestNumber } from '../../abi/request.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import type { Errno, V4l2Layer } from '../../kernel/kernel.js';
import type { Field } from '../../pixel/layout.js';
import type { FrameSink } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import { CopyingSource } from './copying-source.js';

/**
 * libcamera's number must never vary: it files the last frames of one capture under their indices in the next,
 * unchecked. PipeWire's number is how many frames may pass before a buffer is overwritten.
 */
export const LAYER_BUFFERS: Readonly<Record<V4l2Layer, number>> = { libcamera: 4, pipewire: 16 };
/** Microseconds. A layer states no rate, so the camera is taken to be a fast one. */
const SHORTEST_PERIOD = 1e6 / 60;
/** After so long without a frame, the camera is asked whether it is still there. */
const SILENCE_MS = 500;

interface Taken {
  readonly sequence: number;
  /** The layer's timestamp. */
  readonly claimed: number;
  readonly field: Field;
  /** Undefined if the frame is damaged. */
  readonly data: Buffer | undefined;
}

/**
 * Capture through the V4L2 layer of libcamera or PipeWire. libcamera's DQBUF names the buffers in turn, whichever was
 * filled, so they must go back in that order: each frame is copied, and its buffer queued again at once.
 */
export class LayerSource extends CopyingSource {
  #watchdog: NodeJS.Timeout | undefined;
  #sequence = -1;
  /** The latest time that the layer has put on a frame, of those that could be true. */
  #latest = 0;
  /** The timestamp that each buffer had last. */
  readonly #claims = new Map<number, number>();
  /** How many frames in a row were older than `#latest`. */
  #heldBack = 0;
  #drainedAt = 0;
  #hasDroppedAll = false;

  async start(sink: FrameSink): Promise<void> {
    const { node, queue } = this;
    // libcamera frees the buffers of a camera that is closed while it runs, and goes on filling them.
    if (node.quirks.layer === 'libcamera')
      await node.file.setLastRequest(requestNumber(VIDIOC.STREAMOFF, node.abi), V4L2.BUF_TYPE_VIDEO_CAPTURE);
    // A frame that ended just as the last capture stopped is still counted, and takes its turn in this one.
    await queue.streamOn();
    const first = await this.#discardFinished();
    for (const turn of queue.buffers.keys())
      await node.send(VIDIOC.QBUF, queue.argument.reset((first + turn) % queue.buffers.length));
    this.sink = sink;
    this.#watchdog = setInterval(() => void this.#lookForUnplug(), SILENCE_MS).unref();
    node.watchReadable(this.#drain);
  }

  poll(): void {
    this.node.file.whenIdle(this.#drain);
  }

  override halt(): void {
    super.halt();
    clearInterval(this.#watchdog);
  }

  /** libcamera's STREAMOFF does not forget the frames that are waiting. */
  async free(): Promise<void> {
    await this.#discardFinished();
    await this.queue.free();
  }

  /** Resolves to how many there were. */
  #discardFinished(): Promise<number> {
    return new Promise((resolve) =>
      this.node.file.whenIdle(() => {
        let count = 0;
        while (count < 2 * this.queue.buffers.length && !this.queue.dequeueNow()) count++;
        resolve(count);
      }),
    );
  }

  readonly #drain = (): void => {
    const { kernel, quirks } = this.node;
    const { length } = this.queue.buffers;
    const before = this.#drainedAt;
    this.#drainedAt = kernel.now();
    const frames: Taken[] = [];
    for (let turn = 0; turn < length && this.sink; turn++) {
      const errno = this.queue.dequeueNow();
      if (errno === 'EAGAIN') break;
      if (errno) this.#failWith(errno, VIDIOC.DQBUF.name);
      else this.#take(frames);
    }
    if (frames.length === 0) return;
    // PipeWire's camera goes round its buffers whoever holds them, so after a delay the older ones show later pictures.
    const mayBeLapped =
      quirks.layer === 'pipewire' &&
      (frames.length > length / 2 || kernel.now() - before > length * SHORTEST_PERIOD);
    // With all buffers waiting, even the last may show a picture that has yet to be announced. A program that is
    // always so late must still get some.
    this.#hasDroppedAll = mayBeLapped && frames.length >= length - 1 && !this.#hasDroppedAll;
    if (this.#hasDroppedAll) return;
    for (const { sequence, claimed, field, data } of mayBeLapped ? frames.slice(-1) : frames) {
      const timestamp = this.time.timeOf(claimed, kernel.now());
      if (data) this.sink?.deliver({ sequence, timestamp, field }, lentCopy(data));
      else this.sink?.lose(sequence);
    }
  };

  /** Adds the frame that was just dequeued to `frames`, and gives its buffer back. */
  #take(frames: Taken[]): void {
    const { index, flags, field, sequence, timestamp: claimed } = this.queue.argument.read();
    // For a damaged frame libcamera sets the error flag and nothing else, and the buffer keeps that flag for good.
    const isNew = claimed > this.#latest && claimed !== this.#claims.get(index);
    const keepsOldFlag = this.node.quirks.layer === 'libcamera' && isNew;
    this.#claims.set(index, claimed);
    const isDamaged = flags & V4L2.BUF_FLAG_ERROR && !keepsOldFlag;
    // Where uvcvideo reuses a damaged frame's buffer, libcamera holds later ones back. Their gap has been counted.
    // It cannot hold more than it has buffers, so a longer run means that the clock has gone back.
    if (!isDamaged && claimed < this.#latest && this.#heldBack < this.queue.buffers.length) this.#heldBack++;
    else {
      this.#sequence = isDamaged ? this.#sequence + 1 : sequence;
      if (!isDamaged) {
        this.#heldBack = 0;
        if (claimed <= this.node.kernel.now()) this.#latest = claimed;
      }
      const data = isDamaged ? undefined : this.queue.copyDequeued(this.measure);
      frames.push({ sequence: this.#sequence, claimed, field: this.payload.field(field), data });
    }
    this.#watchdog?.refresh();
    const errno = this.queue.queueNow(index);
    if (errno) this.#failWith(errno, VIDIOC.QBUF.name);
  }

  #failWith(errno: Errno, syscall: string): void {
    const sink = this.sink;
    this.halt();
    this.node.expectPresent(syscall).then(
      () => sink?.fail(this.node.fault(errno, syscall)),
      (gone: CaptureError) => sink?.fail(gone),
    );
  }

  #lookForUnplug(): Promise<void> {
    return this.node.expectPresent('poll').catch((gone: CaptureError) => this.sink?.fail(gone));
  }
}
