import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Cure } from '../../base/cures.js';
import { CaptureError } from '../../base/errors.js';
import { Serial } from '../../base/serial.js';
import type { FrameSink, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { SourceWrapper } from '../source-wrapper.js';
import { subscribe } from './events.js';
import type { V4l2Timings } from './timings.js';

/** Ends a capture from HDMI when its source starts anew. Receivers then give nothing, or nothing of use. */
export class DigitalSource extends SourceWrapper {
  readonly #turns = new Serial();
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
    // Never during the start: a failure frees the buffers, and the start would go on with them.
    const check = (isEvent: boolean): Promise<void> =>
      this.#turns.run(() => this.#check(isEvent)).catch((error: CaptureError) => sink.fail(error));
    await this.#turns.run(async () => {
      this.#unsubscribe = await subscribe(
        this.node,
        V4L2.EVENT_SOURCE_CHANGE,
        [input],
        () => void check(true),
      );
      await super.start(sink);
    });
    // The mode may have changed while the buffers were being made.
    if (!this.timings.isPinned) void check(false);
  }

  override async free(): Promise<void> {
    await Promise.all([this.#unsubscribe?.(), super.free()]);
  }

  async #check(isEvent: boolean): Promise<void> {
    const { signal = true, newTimings: mode, isOutOfRange } = (await this.timings.compare()) ?? {};
    const { path } = this.node;
    const changed = (what: string, cure?: Cure): CaptureError =>
      new CaptureError('ERR_SOURCE_CHANGED', `The source of ${path} ${what}.`, { path, cure });
    if (isOutOfRange && isEvent) throw changed('has changed to a mode that the input cannot take');
    if (mode) {
      const name = `${mode.columns}x${mode.rows}${mode.interlaced ? ' interlaced' : ''} at ${mode.fps} fps`;
      throw changed(
        `has changed its mode to ${name}`,
        this.timings.isPinned ? 'follow-source' : 'restart-capture',
      );
    }
    // A signal that goes may come back, and that is another event.
    if (signal && isEvent) throw changed('has started its signal anew', 'restart-capture');
  }
}
