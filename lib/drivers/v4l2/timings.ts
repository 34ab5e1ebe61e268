import type { ValueOf } from '../../abi/types.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_dv_timings } from '../../abi/v4l2/video.js';
import { hasErrno } from '../../base/errors.js';
import type { TimingsDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import type { Timings } from '../types.js';

type RawTimings = ValueOf<typeof v4l2_dv_timings>;

function timingsOf({ anonymous: { bt } }: RawTimings): Timings {
  const secondField = bt.interlaced ? bt.il_vfrontporch + bt.il_vsync + bt.il_vbackporch : 0;
  const lines = bt.height + bt.vfrontporch + bt.vsync + bt.vbackporch + secondField;
  const clocks = lines * (bt.width + bt.hfrontporch + bt.hsync + bt.hbackporch);
  const fps = clocks && Math.round((bt.pixelclock / clocks) * 1000) / 1000;
  return { columns: bt.width, rows: bt.height, fps, interlaced: bt.interlaced !== 0 };
}

export class V4l2Timings implements TimingsDriver {
  constructor(private readonly node: DeviceNode) {}

  async list(): Promise<Timings[]> {
    const entries = await this.node.enumerate(VIDIOC.ENUM_DV_TIMINGS, (index) => ({ index }));
    return entries.map((entry) => timingsOf(entry.timings));
  }

  async get(): Promise<Timings | undefined> {
    const timings = await this.node.ask(VIDIOC.G_DV_TIMINGS);
    return timings && timingsOf(timings);
  }

  async set(index: number): Promise<void> {
    await this.#apply((await this.node.call(VIDIOC.ENUM_DV_TIMINGS, { index })).timings);
  }

  async follow(): Promise<boolean> {
    const sensed = await this.node.call(VIDIOC.QUERY_DV_TIMINGS).catch((error: unknown) => {
      // No signal, no lock, and a signal beyond the receiver.
      if (hasErrno(error, 'ENOLINK', 'ENOLCK', 'ERANGE')) return undefined;
      throw error;
    });
    if (sensed) await this.#apply(sensed);
    return sensed !== undefined;
  }

  async #apply({ type, anonymous: { bt } }: RawTimings): Promise<void> {
    await this.node.call(VIDIOC.S_DV_TIMINGS, { type, anonymous: { bt } });
  }
}
