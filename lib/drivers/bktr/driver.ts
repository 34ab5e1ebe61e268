import { BSD } from '../../abi/bsd/requests.js';
import { BsdDriver } from '../bsd/driver.js';
import { fit, fullArea, LEAST_SIDE } from '../bsd/fit.js';
import type { CropDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { Rectangle } from '../types.js';
import { bktrFamily } from './family.js';

/** Enough for the smallest geometry from one field; the kernel divides by the size, so never 0. */
const LEAST_AREA = 2 * LEAST_SIDE;

export class BktrDriver extends BsdDriver {
  override readonly crop: CropDriver = {
    getBounds: async () => fullArea(this.inputs.norm),
    get: async () => ({ ...this.area }),
    set: (area) => this.#setArea(area),
  };

  static async attach(node: DeviceNode): Promise<BktrDriver> {
    const family = await bktrFamily(node);
    return new BktrDriver(node, family, await family.readNorm());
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
    this.geometry = fit(this.geometry, this.area);
  }
}
