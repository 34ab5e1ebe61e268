import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { CropDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { Rectangle } from '../types.js';

// The kernel maps these requests onto the selection API, and takes this type from multi-planar devices too.
const type = V4L2.BUF_TYPE_VIDEO_CAPTURE;

export class V4l2Crop implements CropDriver {
  constructor(private readonly node: DeviceNode) {}

  async getBounds(): Promise<Rectangle | undefined> {
    // USB cameras answer CROPCAP although they cannot crop.
    if (!(await this.node.ask(VIDIOC.G_CROP, { type }))) return undefined;
    return (await this.node.ask(VIDIOC.CROPCAP, { type }))?.bounds;
  }

  async get(): Promise<Rectangle> {
    return (await this.node.call(VIDIOC.G_CROP, { type })).c;
  }

  async set(area: Rectangle): Promise<void> {
    await this.node.call(VIDIOC.S_CROP, { type, c: area });
  }

  /** A pixel's width over its height, once the cropped area is scaled to the given size. */
  async pixelAspect(columns: number, rows: number): Promise<number> {
    const limits = await this.node.ask(VIDIOC.CROPCAP, { type });
    if (!limits?.pixelaspect.numerator || !limits.pixelaspect.denominator) return 1;
    const { width, height } = (await this.node.ask(VIDIOC.G_CROP, { type }))?.c ?? limits.defrect;
    // V4L2 states the height over the width.
    const unscaled = limits.pixelaspect.denominator / limits.pixelaspect.numerator;
    return (unscaled * width * rows) / (height * columns) || 1;
  }
}
