import { PAGE_BYTES, roundUpToPage } from '../../abi/bsd/driver-values.js';
import { BsdDriver } from '../bsd/driver.js';
import type { CaptureRequest, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { meteorFamily, writeMeteorGeometry } from './family.js';
import { cardFrames, RingSource } from './ring-source.js';

export class MeteorDriver extends BsdDriver {
  static async attach(node: DeviceNode): Promise<MeteorDriver> {
    const family = meteorFamily(node);
    return new MeteorDriver(node, family, await family.readNorm());
  }

  override async prepare(request: CaptureRequest): Promise<FrameSource> {
    // The card's ring takes no planar format, and its reader must write to the shared page.
    const hasRing = !this.geometry.oformat.startsWith('yuv') && this.node.file.writable;
    if (request.mode !== 'ring' || !hasRing) return super.prepare(request);
    const frames = cardFrames(request.slots);
    await writeMeteorGeometry(this.node, this.geometry, frames);
    const setup = await this.map((frameBytes) => roundUpToPage(frames * frameBytes) + PAGE_BYTES);
    return new RingSource(setup, request, 1e6 / (await this.getFps()));
  }
}
