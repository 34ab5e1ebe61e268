import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CaptureError } from '../../base/errors.js';
import type { Mapping } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { DeviceNode } from '../node.js';
import type { Piece, Playback } from '../output.js';
import type { BufferQueue } from './buffer-queue.js';
import { wholeBlockBytes } from './payload.js';
import type { Picture } from './picture-format.js';
import { layoutOf } from './picture-layout.js';

/** Streaming output. A buffer is in `#free`, or with the driver and in `#queued`. */
export class V4l2Playback implements Playback {
  readonly layout: FrameLayout;
  readonly maxBytes: number;
  readonly slots: number;
  readonly #wholeBytes: number[] | undefined;
  readonly #free: number[];
  /** The oldest first. */
  readonly #queued = new Set<number>();
  #streaming = false;

  constructor(
    private readonly node: DeviceNode,
    private readonly queue: BufferQueue,
    private readonly picture: Picture,
  ) {
    this.layout = layoutOf(picture);
    this.maxBytes = queue.buffers[0]?.[0]?.length ?? 0;
    this.slots = queue.buffers.length;
    this.#wholeBytes = wholeBlockBytes(this.layout);
    this.#free = [...queue.buffers.keys()];
  }

  get pending(): number {
    return this.#queued.size;
  }

  reclaim(done: (error?: CaptureError) => void): () => void {
    const { node, queue } = this;
    const cancel = (): void => node.file.unwatch('writable');
    node.file.watch('writable', (failed) => {
      const errno = queue.dequeueNow();
      // A loopback hands back the newest buffer, which is the one that its readers are on.
      const index = node.quirks.isLoopback ? ([...this.#queued][0] as number) : queue.argument.read().index;
      if (errno ? errno === 'EAGAIN' && !failed : !this.#queued.delete(index)) return;
      cancel();
      if (!errno) this.#free.push(index);
      done(errno && node.fault(errno === 'EAGAIN' ? 'EIO' : errno, VIDIOC.DQBUF.name));
    });
    return cancel;
  }

  async play(pieces: readonly Piece[]): Promise<void> {
    const index = this.#free[0] as number;
    const mappings = this.queue.buffers[index] as Mapping[];
    for (const { block, offset, data } of pieces) mappings[block]?.write(offset, data);

    const used = this.#wholeBytes ?? pieces.map(({ data }) => data.length);
    this.queue.argument.reset(index).write(this.node.kernel.now(), this.picture.field, mappings, used);
    await this.node.send(VIDIOC.QBUF, this.queue.argument);
    this.#queued.add(index);
    this.#free.shift();
    // No sooner: some drivers refuse to start with nothing to show.
    if (!this.#streaming) await this.queue.streamOn();
    this.#streaming = true;
  }

  free(): Promise<void> {
    this.#queued.clear();
    return this.queue.free();
  }
}
