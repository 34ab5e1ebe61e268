import type { FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { SourceWrapper } from '../source-wrapper.js';

/** A capture that keeps the other users of its descriptor off, from before its set-up until its buffers are freed. */
export class ClaimedSource extends SourceWrapper {
  private constructor(
    source: FrameSource,
    private readonly giveBack: () => void,
  ) {
    super(source);
  }

  static async prepare(node: DeviceNode, prepare: () => Promise<FrameSource>): Promise<ClaimedSource> {
    const giveBack = node.claim();
    try {
      return new ClaimedSource(await prepare(), giveBack);
    } catch (error) {
      giveBack();
      throw error;
    }
  }

  override free(): Promise<void> {
    return super.free().finally(this.giveBack);
  }
}
