import { BSD } from '../../abi/bsd/requests.js';
import type { Accessories } from '../accessories.js';
import { BsdDriver } from '../bsd/driver.js';
import type { Family } from '../bsd/family.js';
import { fit, fullArea, LEAST_SIDE } from '../bsd/fit.js';
import type { CropDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { exists, siblingPath } from '../node-names.js';
import type { Norm, Rectangle } from '../types.js';
import { bktrAccessories } from './accessories.js';
import { bktrFamily } from './family.js';
import { TunerNode } from './tuner-node.js';

/** Enough for the smallest geometry from one field; the kernel divides by the size, so never 0. */
const LEAST_AREA = 2 * LEAST_SIDE;

/** The cards that this thread has open, by path. Their VBI and tuner nodes can learn the norm only here. */
export const openCards = new Map<string, BktrDriver>();

export class BktrDriver extends BsdDriver {
  readonly accessories: Accessories;
  override readonly crop: CropDriver = {
    getBounds: async () => fullArea(this.inputs.norm),
    get: async () => ({ ...this.area }),
    set: (area) => this.#setArea(area),
  };

  private constructor(
    node: DeviceNode,
    family: Family,
    norm: Norm,
    private readonly tunerNode: TunerNode | undefined,
  ) {
    super(node, family, norm);
    this.accessories = bktrAccessories({ node, inputs: this.inputs }, tunerNode, () => this.inputs.norm);
    openCards.set(node.path, this);
  }

  static async attach(node: DeviceNode): Promise<BktrDriver> {
    const family = await bktrFamily(node);
    const tunerPath = siblingPath(node.path, 'tuner');
    const tunerNode = (await exists(node.kernel, tunerPath))
      ? new TunerNode(node.kernel, tunerPath)
      : undefined;
    return new BktrDriver(node, family, await family.readNorm(), tunerNode);
  }

  override async close(): Promise<void> {
    openCards.delete(this.node.path);
    await this.tunerNode?.close();
    await super.close();
  }

  async #setArea(wanted: Rectangle): Promise<void> {
    const full = fullArea(this.inputs.norm);
    const width = Math.max(LEAST_AREA, wanted.width & ~1);
    const height = Math.max(LEAST_AREA, wanted.height & ~1);
    // An odd top would swap the fields.
    const [left, top] = [
      Math.min(wanted.left, full.width - width),
      Math.min(wanted.top & ~1, full.height - height),
    ];
    await this.node.call(BSD.BT848_SCAPAREA, {
      x_offset: left,
      y_offset: top,
      x_size: width,
      y_size: height,
    });
    this.area = { left, top, width, height };
    this.geometry = fit(this.geometry, this.scaling);
  }
}
