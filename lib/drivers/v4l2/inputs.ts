import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_input } from '../../abi/v4l2/video.js';
import type { InputDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { has525Lines, type Input, type InputKind, type Norm, type Status } from '../types.js';
import { getNorm, normOf, normsIn, setNorm } from './norms.js';

type RawInput = ValueOf<typeof v4l2_input>;

const NO_SIGNAL = V4L2.IN_ST_NO_POWER | V4L2.IN_ST_NO_SIGNAL | V4L2.IN_ST_NO_H_LOCK | V4L2.IN_ST_NO_SYNC;

function kindOf({ type, name, capabilities, std }: RawInput): InputKind {
  if (type === V4L2.INPUT_TYPE_TUNER) return 'tuner';
  if (capabilities & V4L2.IN_CAP_DV_TIMINGS) return 'hdmi';
  if (/s-?video|s-?vhs|y\/c/i.test(name)) return 'svideo';
  return std !== 0 || /composite|cvbs/i.test(name) ? 'composite' : 'camera';
}

/** Inputs, norms and signal status. Video and VBI nodes have them alike. */
export class V4l2Inputs implements InputDriver {
  constructor(protected readonly node: DeviceNode) {}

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
    return normsIn((await this.#current())?.std);
  }

  getNorm(): Promise<Norm | undefined> {
    return getNorm(this.node);
  }

  setNorm(norm: Norm): Promise<void> {
    return setNorm(this.node, norm);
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
    if (!input || !norm) return { signal, color: undefined, fieldRate: undefined };
    const fieldRate = has525Lines(norm) ? 60 : 50;
    if (this.node.quirks.lacksInputStatus)
      return { ...(await this.#sense(input)), color: undefined, fieldRate };
    const color = signal && (status & (V4L2.IN_ST_NO_COLOR | V4L2.IN_ST_COLOR_KILL)) === 0;
    return { signal, color, fieldRate };
  }

  /** A decoder that is asked for the norm strikes out all of them without a signal, and none if it cannot tell. */
  async #sense({ std }: RawInput): Promise<Pick<Status, 'signal' | 'signalUnknown'>> {
    const sensed = (await this.node.ask(VIDIOC.QUERYSTD)) ?? std;
    return sensed === std ? { signal: true, signalUnknown: true } : { signal: sensed !== 0 };
  }

  async #current(): Promise<RawInput | undefined> {
    return this.node.ask(VIDIOC.ENUMINPUT, { index: await this.getInput() });
  }
}
