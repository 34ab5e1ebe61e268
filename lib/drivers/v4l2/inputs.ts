import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_input } from '../../abi/v4l2/video.js';
import type { InputDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { has525Lines, type Input, type InputKind, NORMS, type Norm, type Status } from '../types.js';

type RawInput = ValueOf<typeof v4l2_input>;

const STANDARDS: Record<Norm, number> = {
  ntsc: V4L2.STD_NTSC,
  'ntsc-j': V4L2.STD_NTSC_M_JP,
  'ntsc-kr': V4L2.STD_NTSC_M_KR,
  'ntsc-443': V4L2.STD_NTSC_443,
  pal: V4L2.STD_PAL,
  'pal-bg': V4L2.STD_PAL_BG,
  'pal-dk': V4L2.STD_PAL_DK,
  'pal-i': V4L2.STD_PAL_I,
  'pal-m': V4L2.STD_PAL_M,
  'pal-n': V4L2.STD_PAL_N,
  'pal-nc': V4L2.STD_PAL_Nc,
  'pal-60': V4L2.STD_PAL_60,
  secam: V4L2.STD_SECAM,
  'secam-dk': V4L2.STD_SECAM_DK,
  'secam-l': V4L2.STD_SECAM_L,
  'secam-lc': V4L2.STD_SECAM_LC,
};

const NO_SIGNAL = V4L2.IN_ST_NO_POWER | V4L2.IN_ST_NO_SIGNAL | V4L2.IN_ST_NO_H_LOCK | V4L2.IN_ST_NO_SYNC;

/** The narrowest norm that covers a set of standards, else the first that overlaps it. */
function normOf(standards: number | undefined): Norm | undefined {
  if (!standards) return undefined;
  const covers = (norm: Norm): boolean => (standards & ~STANDARDS[norm]) === 0;
  return NORMS.findLast(covers) ?? NORMS.find((norm) => standards & STANDARDS[norm]);
}

function kindOf({ type, name, capabilities, std }: RawInput): InputKind {
  if (type === V4L2.INPUT_TYPE_TUNER) return 'tuner';
  if (capabilities & V4L2.IN_CAP_DV_TIMINGS) return 'hdmi';
  if (/s-?video|s-?vhs|y\/c/i.test(name)) return 'svideo';
  return std !== 0 || /composite|cvbs/i.test(name) ? 'composite' : 'camera';
}

/** Inputs, norms and signal status. Video and VBI nodes have them alike. */
export class V4l2Inputs implements InputDriver {
  constructor(private readonly node: DeviceNode) {}

  async listInputs(): Promise<Input[]> {
    const inputs = await this.node.enumerate(VIDIOC.ENUMINPUT, (index) => ({ index }));
    if (inputs.length === 0) return [{ index: 0, name: 'Camera', kind: 'camera' }];
    return inputs.map((input) => ({ index: input.index, name: input.name, kind: kindOf(input) }));
  }

  async getInput(): Promise<number> {
    return (await this.node.ask(VIDIOC.G_INPUT)) ?? 0;
  }

  async setInput(index: number): Promise<void> {
    if (index !== (await this.getInput())) await this.node.call(VIDIOC.S_INPUT, index);
  }

  async listNorms(): Promise<Norm[]> {
    const offered = (await this.#current())?.std ?? 0;
    return NORMS.filter((norm) => offered & STANDARDS[norm]);
  }

  async getNorm(): Promise<Norm | undefined> {
    return normOf(await this.node.ask(VIDIOC.G_STD));
  }

  async setNorm(norm: Norm): Promise<void> {
    await this.node.call(VIDIOC.S_STD, STANDARDS[norm]);
  }

  async detectNorm(): Promise<Norm | undefined> {
    const sensed = await this.node.ask(VIDIOC.QUERYSTD);
    if (sensed === undefined) throw this.node.unsupported('cannot detect the norm. Name one instead.');
    // A driver may only narrow the choice down, and then the norm in use is the best guess.
    const current = (await this.node.ask(VIDIOC.G_STD)) ?? 0;
    return normOf(sensed & current || sensed);
  }

  async getStatus(): Promise<Status> {
    const input = await this.#current();
    const status = input?.status ?? 0;
    const signal = (status & NO_SIGNAL) === 0;
    const norm = input?.std ? await this.getNorm() : undefined;
    if (!norm) return { signal, color: undefined, fieldRate: undefined };
    const color = signal && (status & (V4L2.IN_ST_NO_COLOR | V4L2.IN_ST_COLOR_KILL)) === 0;
    return { signal, color, fieldRate: has525Lines(norm) ? 60 : 50 };
  }

  async #current(): Promise<RawInput | undefined> {
    return this.node.ask(VIDIOC.ENUMINPUT, { index: await this.getInput() });
  }
}
