import type { FrameMemory } from '../../pixel/frame.js';
import { layoutBytes, type PlaneLayout, packedLayout } from '../../pixel/layout.js';
import { copyRows } from '../../pixel/rows.js';
import type { DriverStamp, FrameSink, FrameSource } from '../driver.js';
import { lentCopy } from '../lent-memory.js';
import { SourceWrapper } from '../source-wrapper.js';

/** Makes whole frames of a source that gives each field in a buffer of its own, as 1080i HDMI does. */
export class WovenSource extends SourceWrapper {
  readonly #fieldPlanes: readonly PlaneLayout[];
  /** The frame that has only its first field so far. */
  #half: { readonly stamp: DriverStamp; readonly data: Buffer } | undefined;
  /** The two fields should share a number, but some drivers, such as rcar-vin, count each. */
  #sharesNumbers = false;
  #lost: number | undefined;

  constructor(
    fields: FrameSource,
    private readonly older: 'top' | 'bottom',
  ) {
    const { format, width, height, colorSpace, planes } = fields.layout;
    super(fields, { ...packedLayout(format, width, 2 * height), colorSpace });
    this.#fieldPlanes = planes;
  }

  override start(sink: FrameSink): Promise<void> {
    return super.start({
      deliver: (stamp, memory) => this.#accept(stamp, memory, sink),
      lose: (sequence) => this.#lose(this.#frameOf(sequence), sink),
      fail: (error) => sink.fail(error),
    });
  }

  #frameOf(sequence: number): number {
    return this.#sharesNumbers ? sequence : sequence >>> 1;
  }

  #lose(frame: number, sink: FrameSink): void {
    if (frame !== this.#lost) sink.lose(frame);
    this.#lost = frame;
    this.#half = undefined;
  }

  #accept(stamp: DriverStamp, memory: FrameMemory, sink: FrameSink): void {
    const half = this.#half;
    const first = half && half.stamp.field !== stamp.field ? half.stamp : undefined;
    this.#sharesNumbers ||= first?.sequence === stamp.sequence;
    const follows = this.#sharesNumbers
      ? first?.sequence === stamp.sequence
      : first?.field === this.older && first.sequence + 1 === stamp.sequence;
    const data = half && follows ? half.data : Buffer.allocUnsafeSlow(layoutBytes(this.layout.planes));
    this.#copyField(memory.peek(), stamp.field === 'top' ? 0 : 1, data);
    memory.release();
    this.#half = follows ? undefined : { stamp, data };
    if (!first || !follows) return;
    const field = first.field === 'top' ? 'top-first' : 'bottom-first';
    sink.deliver(
      { sequence: this.#frameOf(first.sequence), timestamp: first.timestamp, field },
      lentCopy(data),
    );
  }

  #copyField(blocks: readonly Buffer[], firstRow: number, frame: Buffer): void {
    for (const [index, { offset, stride, length }] of this.layout.planes.entries()) {
      const from = this.#fieldPlanes[index] as PlaneLayout;
      copyRows(
        { data: (blocks[from.block] as Buffer).subarray(from.offset), stride: from.stride },
        { data: frame.subarray(offset + firstRow * stride), stride: 2 * stride },
        stride,
        Math.ceil((length / stride - firstRow) / 2),
      );
    }
  }
}
