import { VBI_RECORD } from '../../abi/bsd/driver-values.js';
import type { Advice } from '../../base/cures.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import type { DeviceNode } from '../node.js';
import { Reader } from '../reader.js';
import { has525Lines, type Norm } from '../types.js';
import { rawLayout, type VbiSampling } from '../vbi.js';

const SAMPLE_MS = 10;

/** The capture on the video node, without which the card samples no VBI. */
export interface Carrier {
  readonly silenceHint?: Advice;
  /** The norm, where it can change during our capture. */
  norm?(): Norm | undefined;
  start(): Promise<void>;
  /** Never fails. */
  stop(): Promise<void>;
}

/** Cuts the byte stream of /dev/vbiN into its records. */
export class BktrVbiSource implements FrameSource {
  readonly layout: FrameLayout;
  readonly #record = Buffer.alloc(VBI_RECORD.bytes);
  #filled = 0;
  #reader: Reader | undefined;

  constructor(
    private readonly node: DeviceNode,
    private readonly sampling: VbiSampling,
    readonly slots: number,
    private readonly carrier: Carrier,
  ) {
    this.layout = rawLayout(sampling);
  }

  async start(sink: FrameSink): Promise<void> {
    await this.#discardBacklog();
    await this.carrier.start();
    this.#reader = new Reader(
      this.node,
      VBI_RECORD.bytes,
      { data: (bytes) => this.#append(bytes, sink), fail: (error) => sink.fail(error) },
      this.node.abi.system === 'freebsd' ? undefined : SAMPLE_MS,
    );
  }

  poll(): void {}

  halt(): void {
    this.#reader?.stop();
  }

  free(): Promise<void> {
    return this.carrier.stop();
  }

  /** The queue holds what came since the node was opened. Emptying it also finds the start of a record. */
  async #discardBacklog(): Promise<void> {
    for (let bytes = 0; bytes < 100 * VBI_RECORD.queue * VBI_RECORD.bytes; ) {
      const result = await this.node.file.read(VBI_RECORD.bytes);
      if (result === 'EAGAIN' || result.length === 0) return;
      if (typeof result === 'string') throw this.node.fault(result, 'read');
      bytes += result.length;
    }
    throw this.node.error('EIO', 'read');
  }

  // A read is no longer than a record, so it ends one at most.
  #append(bytes: Buffer, sink: FrameSink): void {
    const taken = bytes.copy(this.#record, this.#filled);
    this.#filled += taken;
    if (this.#filled < VBI_RECORD.bytes) return;
    const norm = this.carrier.norm?.();
    if (norm && has525Lines(norm) !== (this.sampling.scanning === 525)) {
      sink.fail(
        this.node.unsupported(`cannot follow the card to ${norm} in mid-capture. Start the capture again.`),
      );
      return;
    }
    const sequence = this.#record.readUInt32LE(VBI_RECORD.counterOffset);
    const samples = this.#samples();
    this.#filled = bytes.copy(this.#record, 0, taken);
    const memory = lentCopy(samples);
    sink.deliver({ sequence, timestamp: this.node.kernel.now(), field: 'progressive' }, memory);
  }

  /** The slots that the norm fills, without the gaps between them. */
  #samples(): Buffer {
    const { samplesPerLine, count } = this.sampling;
    const samples = Buffer.allocUnsafeSlow(this.layout.height * samplesPerLine);
    for (let row = 0; row < this.layout.height; row++) {
      const slot = row < count[0] ? row : row - count[0] + VBI_RECORD.slotsPerField;
      const from = slot * VBI_RECORD.stride;
      this.#record.copy(samples, row * samplesPerLine, from, from + samplesPerLine);
    }
    return samples;
  }
}
