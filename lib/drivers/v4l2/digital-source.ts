import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { CaptureError } from '../../base/errors.js';
import type { FrameSink, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { SourceWrapper } from '../source-wrapper.js';
import { subscribe } from './events.js';
import type { V4l2Timings } from './timings.js';

/** Ends a capture from HDMI when its source starts anew. Receivers then give nothing, or nothing of use. */
export class DigitalSource extends SourceWrapper {
  #unsubscribe: (() => Promise<void>) | undefined;

  constructor(
    inner: FrameSource,
    private readonly node: DeviceNode,
    private readonly timings: V4l2Timings,
  ) {
    super(inner);
  }

  override async start(sink: FrameSink): Promise<void> {
    const input = (await this.node.ask(VIDIOC.G_INPUT)) ?? 0;
    const check = (): void => void this.#check().catch((error: CaptureError) => sink.fail(error));
    this.#unsubscribe = await subscribe(this.node, V4L2.EVENT_SOURCE_CHANGE, [input], check);
    await super.start(sink);
  }

  override async free(): Promise<void> {
    await Promise.all([this.#unsubscribe?.(), super.free()]);
  }

  async #check(): Promise<void> {
    const { signal = true, newTimings: mode } = (await this.timings.compare()) ?? {};
    // A signal that goes may come back, and that is another event.
    if (!signal) return;
    const { path } = this.node;
    const what = mode
      ? `has changed its mode to ${mode.columns}x${mode.rows}${mode.interlaced ? ' interlaced' : ''} at ${mode.fps} fps`
      : 'has started its signal anew';
    const cure = mode && this.timings.isPinned ? "Call setTimings('auto'), and start" : 'Start';
    throw new CaptureError(
      'ERR_SOURCE_CHANGED',
      `The source of ${path} ${what}. ${cure} the capture again.`,
      { path },
    );
  }
}
