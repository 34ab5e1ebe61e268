import { PAGE_BYTES, roundUpToPage } from '../../abi/bsd/driver-values.js';
import type { Accessories } from '../accessories.js';
import { BYTE_CONTROLS, byteControl, type FixedControl, FixedControls } from '../bsd/controls.js';
import { BsdDriver } from '../bsd/driver.js';
import type { Family } from '../bsd/family.js';
import type { CaptureRequest, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { Norm } from '../types.js';
import { meteorFamily, writeMeteorGeometry } from './family.js';
import { cardFrames, RingSource } from './ring-source.js';

export class MeteorDriver extends BsdDriver {
  private constructor(
    node: DeviceNode,
    family: Family,
    norm: Norm,
    readonly accessories: Accessories,
  ) {
    super(node, family, norm);
  }

  static async attach(node: DeviceNode): Promise<MeteorDriver> {
    const family = meteorFamily(node);
    const controls: FixedControl[] = [];
    // Opening has just reloaded the decoder, so its values are the defaults.
    for (const name of Object.keys(BYTE_CONTROLS) as (keyof typeof BYTE_CONTROLS)[]) {
      controls.push(byteControl(node, name, await node.call(BYTE_CONTROLS[name][0])));
    }
    return new MeteorDriver(node, family, await family.readNorm(), { controls: new FixedControls(controls) });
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
