import { VBI_LINES } from '../../abi/bsd/driver-values.js';
import type { Advice } from '../../base/cures.js';
import { hasCode } from '../../base/errors.js';
import type { Accessories } from '../accessories.js';
import { bsdInfo } from '../bsd/family.js';
import type { CaptureRequest, FrameSource, InputDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { type DriverInfo, has525Lines } from '../types.js';
import type { VbiDriver, VbiSampling } from '../vbi.js';
import { ownCard, sharedCard, type VbiCard } from './vbi-card.js';
import { BktrVbiSource } from './vbi-source.js';

export class BktrVbi implements VbiDriver {
  readonly info: DriverInfo;
  readonly inputs: InputDriver;
  readonly accessories: Accessories;
  readonly silenceHint: Advice | undefined;
  #chosen!: VbiSampling;

  private constructor(
    private readonly node: DeviceNode,
    private readonly card: VbiCard,
  ) {
    this.info = bsdInfo('bktr', node.path);
    this.inputs = card.inputs;
    this.accessories = card.accessories;
    this.silenceHint = card.carrier.silenceHint;
  }

  static async attach(node: DeviceNode, standalone: boolean): Promise<BktrVbi> {
    if (!standalone) return new BktrVbi(node, sharedCard(node));
    const card = await ownCard(node).catch((error: unknown) => {
      // Whoever has the video node may well be capturing.
      if (hasCode(error, 'ERR_DEVICE_BUSY')) return sharedCard(node);
      throw error;
    });
    return new BktrVbi(node, card);
  }

  now(): number {
    return this.node.kernel.now();
  }

  /** The driver states neither the first line nor the first sample. */
  async getSampling(): Promise<VbiSampling> {
    const scanning = has525Lines((await this.inputs.getNorm()) ?? 'ntsc') ? 525 : 625;
    const { count, samples, samplingRate } = VBI_LINES[scanning];
    return {
      samplingRate,
      offset: 0,
      samplesPerLine: samples,
      stride: samples,
      start: [0, 0],
      count: [count, count],
      interlaced: false,
      scanning,
    };
  }

  async chooseRaw(): Promise<VbiSampling> {
    this.#chosen = await this.getSampling();
    return this.#chosen;
  }

  async chooseSliced(): Promise<undefined> {}

  async prepare({ slots }: CaptureRequest): Promise<FrameSource> {
    return new BktrVbiSource(this.node, this.#chosen, slots, this.card.carrier);
  }

  async close(): Promise<void> {
    await this.card.close();
    await this.node.close();
  }
}
