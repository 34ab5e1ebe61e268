import { setTimeout as sleep } from 'node:timers/promises';
import { CHNLSET_NABCST, CHNLSET_WEUROPE } from '../../abi/bsd/constants.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { hasErrno } from '../../base/errors.js';
import {
  type Band,
  STATION_SIGNAL,
  type TunerDriver,
  type TunerStatus,
  type Tuning,
} from '../accessories.js';
import type { DeviceNode } from '../node.js';
import { Reader, type ReadListener } from '../reader.js';
import { expectNoCapture } from './buffer-queue.js';
import { V4l2Inputs } from './inputs.js';

// V4L2 reports the error but has no switch for AFC, so it is done here, as bktr does it.
const AFC = { steps: 80, settleMs: 10, leastStep: 12_500 };
// Some radios answer every poll with "ready", so they are read once for each group of blocks.
const RDS = { readBytes: 3 * 1024, groupMs: 88 };
const SHORT_WAVE_START = 2_000_000;
const FM_START = 30_000_000;

function unitOf(capability: number): number {
  return capability & V4L2.TUNER_CAP_1HZ ? 1 : capability & V4L2.TUNER_CAP_LOW ? 62.5 : 62_500;
}

export class V4l2Tuner implements TunerDriver {
  #afc = false;

  /** `type` and `capability` are from VIDIOC_G_TUNER. */
  constructor(
    private readonly node: DeviceNode,
    private readonly type: number,
    readonly capability: number,
  ) {
    node.keep('tuning', () => this.#wake());
  }

  async listBands(): Promise<Band[]> {
    const { node, type } = this;
    const listed = await node.enumerate(VIDIOC.ENUM_FREQ_BANDS, (index) => ({ index, type }));
    const step = unitOf(this.capability);
    return (listed.length > 0 ? listed : [await node.call(VIDIOC.G_TUNER)]).map(({ rangelow, rangehigh }) => {
      const [min, max] = [rangelow * step, rangehigh * step];
      const radioBand = max > FM_START ? 'fm' : min < SHORT_WAVE_START ? 'am' : 'sw';
      return { name: type === V4L2.TUNER_RADIO ? radioBand : 'tv', min, max, step };
    });
  }

  async getTuning(): Promise<Tuning> {
    const frequency =
      (await this.node.call(VIDIOC.G_FREQUENCY, { type: this.type })).frequency * unitOf(this.capability);
    const bands = await this.listBands();
    const band = bands.find(({ min, max }) => frequency >= min && frequency <= max);
    return { band: band ?? (bands[0] as Band), frequency: frequency || undefined };
  }

  async tune(frequency: number, band: Band): Promise<void> {
    await this.#set(frequency);
    if (this.#afc && !(await this.#pullIn(frequency, band))) await this.#set(frequency);
  }

  async getStatus(): Promise<TunerStatus> {
    const { signal, rxsubchans } = await this.node.call(VIDIOC.G_TUNER);
    const isUnseen = (await this.#inputInTheWay()) !== undefined;
    const strength = isUnseen ? 0 : Math.max(0, Math.min(1, signal / 0xffff));
    const locked = strength >= STATION_SIGNAL;
    const has = (flag: number): boolean => locked && (rxsubchans & flag) !== 0;
    return {
      signal: strength,
      locked,
      stereo: has(V4L2.TUNER_SUB_STEREO),
      bilingual: has(V4L2.TUNER_SUB_LANG2),
    };
  }

  async borrowInput(): Promise<(() => Promise<unknown>) | undefined> {
    const { node } = this;
    const before = await this.#inputInTheWay();
    if (before === undefined) return undefined;
    const own = (await new V4l2Inputs(node).listInputs()).find(({ kind }) => kind === 'tuner');
    if (!own) return undefined;
    await expectNoCapture(node, V4L2.BUF_TYPE_VIDEO_CAPTURE, VIDIOC.S_INPUT.name);
    await node.call(VIDIOC.S_INPUT, own.index);
    return () => node.call(VIDIOC.S_INPUT, before);
  }

  async getAfc(): Promise<boolean> {
    return this.#afc;
  }

  async setAfc(enabled: boolean): Promise<void> {
    this.#afc = enabled;
  }

  async getChannelSet(): Promise<number> {
    return ((await this.node.ask(VIDIOC.G_STD)) ?? 0) & V4L2.STD_525_60 ? CHNLSET_NABCST : CHNLSET_WEUROPE;
  }

  async seek(upward: boolean, signal: AbortSignal): Promise<boolean | undefined> {
    if (!(this.capability & V4L2.TUNER_CAP_HWSEEK_BOUNDED)) return undefined;
    // A driver refuses to seek for a non-blocking descriptor. Closing this one interrupts the seek.
    const node = await this.node.reopen('blocking');
    const close = (): Promise<void> => node.close();
    signal.addEventListener('abort', close);
    try {
      signal.throwIfAborted();
      await node.call(VIDIOC.S_HW_FREQ_SEEK, { type: this.type, seek_upward: Number(upward) });
      return true;
    } catch (error) {
      signal.throwIfAborted();
      if (hasErrno(error, 'ENODATA', 'EAGAIN')) return false;
      throw error;
    } finally {
      signal.removeEventListener('abort', close);
      await close();
    }
  }

  async readRds(listener: ReadListener): Promise<(() => Promise<void>) | undefined> {
    if (!(this.capability & V4L2.TUNER_CAP_RDS)) return undefined;
    // A driver gives the blocks to the first descriptor that reads, until that is closed.
    const node = await this.node.reopen();
    const reader = new Reader(node, RDS.readBytes, listener, RDS.groupMs);
    return () => {
      reader.stop();
      return node.close();
    };
  }

  /** The current input, if the driver would report its signal as the tuner's. */
  async #inputInTheWay(): Promise<number | undefined> {
    if (!this.node.quirks.measuresCurrentInput || this.type === V4L2.TUNER_RADIO) return undefined;
    const index = await this.node.call(VIDIOC.G_INPUT);
    const { type } = await this.node.call(VIDIOC.ENUMINPUT, { index });
    return type === V4L2.INPUT_TYPE_TUNER ? undefined : index;
  }

  /** A tuner that was put to sleep has no signal, and starts again when it is tuned. */
  async #wake(): Promise<void> {
    if ((await this.node.call(VIDIOC.G_TUNER)).signal > 0) return;
    const tuning = await this.node.call(VIDIOC.G_FREQUENCY, { type: this.type });
    if (tuning.frequency) await this.node.call(VIDIOC.S_FREQUENCY, tuning);
  }

  async #set(frequency: number): Promise<void> {
    await this.node.call(VIDIOC.S_FREQUENCY, {
      type: this.type,
      frequency: Math.round(frequency / unitOf(this.capability)),
    });
  }

  /** Steps against the reported error until it is gone or changes sign. */
  async #pullIn(start: number, band: Band): Promise<boolean> {
    let direction = 0;
    for (let step = 1; step <= AFC.steps; step++) {
      await sleep(AFC.settleMs);
      const { afc, signal } = await this.node.call(VIDIOC.G_TUNER);
      direction ||= -Math.sign(afc);
      if (signal === 0 || afc * direction >= 0) return signal > 0;
      const next = start + direction * step * Math.max(band.step, AFC.leastStep);
      if (next < band.min || next > band.max) break;
      await this.#set(next);
    }
    return false;
  }
}
