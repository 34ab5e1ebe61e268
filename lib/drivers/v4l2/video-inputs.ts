import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';
import type { Norm, Status } from '../types.js';
import { expectNoCapture } from './buffer-queue.js';
import type { CaptureFormat } from './capture-format.js';
import type { V4l2Crop } from './crop.js';
import { V4l2Inputs } from './inputs.js';
import type { V4l2Timings } from './timings.js';

/** The inputs of a video node, where the picture must follow each change. */
export class VideoInputs extends V4l2Inputs {
  constructor(
    node: DeviceNode,
    private readonly format: CaptureFormat,
    private readonly crop: V4l2Crop,
    private readonly timings: V4l2Timings,
  ) {
    super(node);
  }

  override async setInput(index: number): Promise<void> {
    if (index === (await this.getInput())) return;
    // Many drivers switch in the middle of another program's capture.
    await expectNoCapture(this.node, this.format.type, VIDIOC.S_INPUT.name);
    await this.format.after(() => super.setInput(index));
    this.crop.forget();
    this.timings.isPinned = false;
    await this.timings.catchUp();
  }

  override async setNorm(norm: Norm): Promise<void> {
    await this.format.after(() => super.setNorm(norm));
    this.crop.forget();
  }

  override async getStatus(): Promise<Status> {
    const status = await super.getStatus();
    const { signal = status.signal, newTimings } = (status.signal && (await this.timings.compare())) || {};
    return { ...status, signal, ...(newTimings && { newTimings }) };
  }
}
