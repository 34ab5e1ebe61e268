import { METEOR_CAP_SINGLE } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { requestNumber } from '../../abi/request.js';
import { encode } from '../../abi/types.js';
import type { CaptureError } from '../../base/errors.js';
import { type FrameLayout, layoutBytes } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { LentMemory } from '../lent-memory.js';
import type { Setup } from './setup.js';

const INTERRUPT_MS = 20;

/**
 * METEOR_CAP_SINGLE, again and again until a frame is kept. It serves `read()` too, because the driver's own
 * read(2) has no timeout and starts with the fields of the capture before.
 */
export class SingleSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots = 2;
  #sink: FrameSink | undefined;
  #running: Promise<void> | undefined;

  constructor(private readonly setup: Setup) {
    this.layout = setup.layout;
  }

  async start(sink: FrameSink): Promise<void> {
    const count = await this.#count();
    this.#sink = sink;
    this.#running = this.#run(count).catch((error: CaptureError) => this.#sink?.fail(error));
  }

  poll(): void {}

  halt(): void {
    this.#sink = undefined;
  }

  async free(): Promise<void> {
    // Old meteor waits for a frame without limit.
    const { file } = this.setup.node;
    file.interrupt();
    const interrupter = setInterval(() => file.interrupt(), INTERRUPT_MS);
    await this.#running;
    clearInterval(interrupter);
    this.setup.mapping.retire();
  }

  async #run(firstCount: number): Promise<void> {
    const { node, mapping, field } = this.setup;
    const command = { blocks: [encode(BSD.METEORCAPTUR.type, METEOR_CAP_SINGLE, node.abi)], links: [] };
    for (let before = firstCount; this.#sink; ) {
      const errno = await node.file.ioctl(requestNumber(BSD.METEORCAPTUR, node.abi), command);
      if (errno && errno !== 'EINTR') throw node.fault(errno, BSD.METEORCAPTUR.name);
      const timestamp = node.kernel.now();
      // bktr reports success after a timeout too, and only the counter tells.
      const count = await this.#count();
      if (count === before) continue;
      before = count;
      const memory = new LentMemory(
        [{ mapping, offset: 0, length: layoutBytes(this.layout.planes) }],
        () => {},
      );
      this.#sink?.deliver({ sequence: (count - 1) >>> 0, timestamp, field }, memory);
    }
  }

  async #count(): Promise<number> {
    return (await this.setup.node.call(BSD.METEORGCOUNT)).frames_captured;
  }
}
