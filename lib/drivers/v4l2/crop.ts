import { isDeepStrictEqual } from 'node:util';
import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_cropcap } from '../../abi/v4l2/video.js';
import type { CropDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { has525Lines, type Norm, type Rectangle, rowsOf } from '../types.js';
import type { CaptureFormat } from './capture-format.js';

// The kernel maps these requests onto the selection API, and takes this type from multi-planar devices too.
const type = V4L2.BUF_TYPE_VIDEO_CAPTURE;

/** A line as BT.601 samples it, and the width over the height of those samples. */
const BT601 = { columns: 720, aspect525: 10 / 11, aspect625: 59 / 54 };

export class V4l2Crop implements CropDriver {
  /** The area that was set last, and the bounds that it belongs to. */
  #chosen: { readonly area: Rectangle; readonly bounds: Rectangle | undefined } | undefined;

  constructor(
    private readonly node: DeviceNode,
    private readonly format: CaptureFormat,
  ) {
    node.keep('crop', () => this.#restore());
  }

  async getBounds(): Promise<Rectangle | undefined> {
    return (await this.#limits())?.bounds;
  }

  async getDefault(): Promise<Rectangle | undefined> {
    const limits = await this.#limits();
    return limits?.defrect.width ? limits.defrect : limits?.bounds;
  }

  async get(): Promise<Rectangle> {
    return (await this.node.call(VIDIOC.G_CROP, { type })).c;
  }

  async set(area: Rectangle): Promise<void> {
    await this.format.after(async () => void (await this.node.call(VIDIOC.S_CROP, { type, c: area })));
    this.#chosen = { area: await this.get(), bounds: await this.getBounds() };
  }

  /** After a change of input or norm, the driver's own choice stands. */
  forget(): void {
    this.#chosen = undefined;
  }

  /** A pixel's width over its height, once the cropped area is scaled to the given size. */
  async pixelAspect(norm: Norm, columns: number, rows: number): Promise<number> {
    const limits = await this.node.ask(VIDIOC.CROPCAP, { type });
    const whole = limits?.defrect.width ? limits.defrect : { width: BT601.columns, height: rowsOf(norm) };
    const { width, height } = (limits && (await this.node.ask(VIDIOC.G_CROP, { type }))?.c) ?? whole;
    // V4L2 states the height over the width. USB grabbers state nothing, and the kernel puts 1 for some others.
    const { numerator = 0, denominator = 0 } = limits?.pixelaspect ?? {};
    const isStated = numerator && denominator && (numerator !== denominator || whole.width !== BT601.columns);
    const sampled = (BT601[has525Lines(norm) ? 'aspect525' : 'aspect625'] * BT601.columns) / whole.width;
    return ((isStated ? denominator / numerator : sampled) * width * rows) / (height * columns) || 1;
  }

  async #limits(): Promise<ValueOf<typeof v4l2_cropcap> | undefined> {
    // USB cameras answer CROPCAP although they cannot crop.
    return (await this.node.ask(VIDIOC.G_CROP, { type })) && this.node.ask(VIDIOC.CROPCAP, { type });
  }

  async #restore(): Promise<void> {
    const { area, bounds } = this.#chosen ?? {};
    if (area && isDeepStrictEqual(bounds, await this.getBounds()))
      await this.node.call(VIDIOC.S_CROP, { type, c: area });
  }
}
