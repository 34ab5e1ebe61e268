import type { ValueOf } from '../../abi/types.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_dv_timings } from '../../abi/v4l2/video.js';
import type { Advice } from '../../base/cures.js';
import { hasErrno } from '../../base/errors.js';
import type { TimingsDriver } from '../driver.js';
import { type DeviceNode, isDeclined } from '../node.js';
import type { Status, Timings } from '../types.js';
import { readEdid, writeEdid } from './edid.js';

type RawTimings = ValueOf<typeof v4l2_dv_timings>;

function timingsOf({ anonymous: { bt } }: RawTimings): Timings {
  const secondField = bt.interlaced ? bt.il_vfrontporch + bt.il_vsync + bt.il_vbackporch : 0;
  const lines = bt.height + bt.vfrontporch + bt.vsync + bt.vbackporch + secondField;
  const clocks = lines * (bt.width + bt.hfrontporch + bt.hsync + bt.hbackporch);
  const fps = clocks && Math.round((bt.pixelclock / clocks) * 1000) / 1000;
  return { columns: bt.width, rows: bt.height, fps, interlaced: bt.interlaced !== 0 };
}

/** A receiver measures the rate, and cannot always tell 60 from 59.94. */
const isSameMode = (a: Timings, b: Timings): boolean =>
  a.columns === b.columns &&
  a.rows === b.rows &&
  a.interlaced === b.interlaced &&
  Math.abs(a.fps - b.fps) < 0.5;

interface Comparison extends Pick<Status, 'signal' | 'newTimings'> {
  readonly isOutOfRange?: true;
}

export class V4l2Timings implements TimingsDriver {
  /** Whether the program has named a mode, which then stands whatever the source sends. */
  isPinned = false;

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
    this.isPinned = true;
  }

  async follow(): Promise<boolean> {
    const sensed = await this.#query();
    if (typeof sensed === 'string') return false;
    await this.#apply(sensed);
    this.isPinned = false;
    return true;
  }

  async catchUp(): Promise<void> {
    if (!this.isPinned && (await this.compare())?.newTimings) await this.follow();
  }

  /** What the source sends, beside what is set. Undefined on an input that cannot tell. */
  async compare(): Promise<Comparison | undefined> {
    const current = await this.get();
    if (!current) return undefined;
    try {
      const sensed = await this.#query();
      if (typeof sensed === 'string')
        return { signal: false, ...(sensed === 'beyond' && { isOutOfRange: true }) };
      const newTimings = timingsOf(sensed);
      return isSameMode(newTimings, current) ? { signal: true } : { signal: true, newTimings };
    } catch (error) {
      if (isDeclined(error)) return undefined;
      throw error;
    }
  }

  async getEdid(): Promise<Buffer | undefined> {
    const edid = await readEdid(this.node);
    return edid?.length ? edid : undefined;
  }

  setEdid(edid: Buffer): Promise<void> {
    return writeEdid(this.node, edid);
  }

  /** tc358743_enable_edid raises the hotplug line only once there is one. */
  async explainSilence(): Promise<Advice | undefined> {
    if ((await this.compare())?.isOutOfRange)
      return { problem: 'the source sends a mode that the input cannot take.' };
    const edid = await readEdid(this.node);
    return edid?.length === 0
      ? { problem: 'the input has no EDID, so its source sends nothing.', cure: 'set-edid' }
      : undefined;
  }

  #query(): Promise<RawTimings | 'none' | 'beyond'> {
    return this.node.call(VIDIOC.QUERY_DV_TIMINGS).catch((error: unknown) => {
      if (hasErrno(error, 'ENOLINK', 'ENOLCK')) return 'none';
      if (hasErrno(error, 'ERANGE')) return 'beyond';
      throw error;
    });
  }

  async #apply({ type, anonymous: { bt } }: RawTimings): Promise<void> {
    await this.node.call(VIDIOC.S_DV_TIMINGS, { type, anonymous: { bt } });
  }
}
