import { METEOR_CAP_N_FRAMES, METEOR_CAP_STOP_FRAMES } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { requestNumber } from '../../abi/request.js';
import { encode } from '../../abi/types.js';
import { ignore } from '../../base/serial.js';
import type { PreparedIoctl, Pump } from '../../kernel/kernel.js';
import { type FrameLayout, layoutBytes } from '../../pixel/layout.js';
import { NO_COPY, startSignals } from '../bsd/frame-signal.js';
import type { Setup } from '../bsd/setup.js';
import type { CaptureRequest, FrameSink, FrameSource } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import { SharedPage } from './shared-page.js';

/** The card's ring needs two slots beyond hiwat: one holds the frame that stalls it, one is overwritten. */
const SPARE_SLOTS = 2;

export const cardFrames = (slots: number): number => Math.max(slots, SPARE_SLOTS + 1);

/**
 * The METEORCAPFRM ring. It frees slots only in order, so one retained frame would stop it for good; each
 * frame is therefore copied out. The card's ring still bridges the time that the event loop is busy.
 */
export class RingSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly slots: number;
  readonly #frames: number;
  readonly #frameBytes: number;
  readonly #page: SharedPage;
  readonly #counts: Buffer;
  readonly #readCounts: PreparedIoctl;
  #sink: FrameSink | undefined;
  #pump: Pump | undefined;
  #halting: Promise<unknown> | undefined;
  #slot = 0;
  #nextSequence = 0;
  #nextIsStale = false;

  constructor(
    private readonly setup: Setup,
    private readonly request: CaptureRequest,
    private readonly period: number,
  ) {
    this.layout = setup.layout;
    this.slots = request.slots;
    this.#frames = cardFrames(request.slots);
    this.#frameBytes = layoutBytes(setup.layout.planes);
    const { abi, file } = setup.node;
    this.#page = new SharedPage(setup.mapping, abi, this.#frames * this.#frameBytes);
    this.#counts = encode(BSD.METEORGCOUNT.type, undefined, abi);
    this.#readCounts = file.prepareIoctl(requestNumber(BSD.METEORGCOUNT, abi), {
      blocks: [this.#counts],
      links: [],
    });
  }

  async start(sink: FrameSink): Promise<void> {
    const { node } = this.setup;
    this.#nextSequence = (await node.call(BSD.METEORGCOUNT)).frames_captured;
    this.#pump = await startSignals(node, NO_COPY, {
      frame: (_slot, count, timestamp) => node.file.whenIdle(() => this.#drain(count - 1, timestamp)),
      fail: (error) => this.#sink?.fail(error),
    });
    const hiwat = Math.min(this.request.hiwat ?? Infinity, this.#frames - SPARE_SLOTS);
    const lowat = Math.min(this.request.lowat ?? hiwat, hiwat);
    await node.call(BSD.METEORCAPFRM, { command: METEOR_CAP_N_FRAMES, lowat, hiwat });
    this.#sink = sink;
  }

  poll(): void {}

  halt(): void {
    this.#sink = undefined;
    this.#halting = this.setup.node.call(BSD.METEORCAPFRM, { command: METEOR_CAP_STOP_FRAMES }).catch(ignore);
  }

  async free(): Promise<void> {
    await this.#halting;
    this.#pump?.stop();
    this.setup.mapping.retire();
  }

  #count(): number | undefined {
    const { node } = this.setup;
    const { type, name } = BSD.METEORGCOUNT;
    const errno = this.#readCounts();
    if (errno) this.#sink?.fail(node.fault(errno, name));
    return errno ? undefined : type.read(this.#counts, 0, node.abi).frames_captured;
  }

  /** The slots carry neither numbers nor times. Both follow from the counter, and from one signalled frame. */
  #drain(signalled: number, signalledAt: number): void {
    const count = this.#sink && this.#count();
    if (count === undefined) return;
    const { active, num_active_bufs: ready } = this.#page.read();
    // A frame ended in between, and its own signal is on the way.
    if (this.#count() !== count) return;
    const isStalled = (active & (1 << ((this.#slot + ready) % this.#frames))) !== 0;

    for (let left = Math.min(ready, this.#frames); left > 0 && this.#sink; left--) {
      const data = this.#nextIsStale
        ? undefined
        : this.setup.mapping.copy(this.#slot * this.#frameBytes, this.#frameBytes);
      this.#nextIsStale = false;
      this.#page.release(this.#slot);
      this.#slot = (this.#slot + 1) % this.#frames;
      if (!data) continue;
      const sequence = (isStalled ? this.#nextSequence++ : count - left) >>> 0;
      const timestamp = Math.round(signalledAt + ((sequence - signalled) | 0) * this.period);
      this.#sink.deliver({ sequence, timestamp, field: this.setup.field }, lentCopy(data));
    }
    // The frame that began a stall is counted in when the stall ends, and the frame that ends it is lost.
    this.#nextIsStale ||= isStalled;
    this.#nextSequence = this.#nextIsStale ? count + 1 : count;
  }
}
