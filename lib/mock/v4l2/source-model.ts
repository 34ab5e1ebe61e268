import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Errno } from '../../kernel/kernel.js';
import type { Board } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import { HdmiModel } from './hdmi-model.js';
import type { MockInput } from './profiles.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

const ALL_STANDARDS = V4L2.STD_525_60 | V4L2.STD_625_50;
const CAPABILITIES = {
  camera: 0,
  tuner: V4L2.IN_CAP_STD,
  analog: V4L2.IN_CAP_STD,
  digital: V4L2.IN_CAP_DV_TIMINGS,
};

/** The inputs of the V4L2 mock, and the norm or mode on each. */
export class SourceModel {
  readonly inputs: readonly MockInput[];
  readonly hdmi: HdmiModel;
  input = 0;
  standard: number;
  /** The queues from under whose buffers a change would pull the format. */
  readonly users: { readonly isBusy: boolean }[] = [];
  onChange: () => void = () => {};

  constructor(private readonly board: Board) {
    const { profile, input } = board.settings;
    this.standard = profile.standards?.first ?? V4L2.STD_PAL;
    // OpenBSD's video(4) serves USB cameras only.
    this.inputs = profile.inputs.slice(0, board.abi.system === 'openbsd' ? 1 : undefined);
    if (input === 'tuner')
      this.input = Math.max(
        0,
        this.inputs.findIndex(({ kind }) => kind === 'tuner'),
      );
    this.hdmi = new HdmiModel(board, {
      currentInput: () => (this.kind === 'digital' ? this.input : undefined),
      change: (apply) => this.#change(apply),
    });
    board.camera.isOnStation = () =>
      this.inputs[this.input]?.kind === 'tuner'
        ? board.antenna.hasPicture
        : this.kind !== 'digital' || this.hdmi.hasEdid;
  }

  get kind(): 'camera' | 'analog' | 'digital' {
    const { kind = 'camera' } = this.inputs[this.input] ?? {};
    return kind === 'tuner' ? 'analog' : kind;
  }

  get has525Lines(): boolean {
    return (this.standard & V4L2.STD_525_60) !== 0;
  }

  /** The whole picture and its rate, on the inputs where the source decides them. */
  get full(): Size & { readonly fps: number } {
    if (this.kind !== 'analog') return this.hdmi.picture;
    return { width: 720, height: this.has525Lines ? 480 : 576, fps: this.has525Lines ? 30000 / 1001 : 25 };
  }

  serve(requests: Dispatch): void {
    const { camera, abi, settings } = this.board;
    const { profile } = settings;
    const standards = profile.standards?.all ?? ALL_STANDARDS;
    requests.on(VIDIOC.ENUMINPUT, ({ index }) => {
      const input = this.inputs[index];
      if (!input) return 'EINVAL';
      const capabilities = CAPABILITIES[input.kind];
      return {
        name: input.name,
        type: input.kind === 'tuner' ? V4L2.INPUT_TYPE_TUNER : V4L2.INPUT_TYPE_CAMERA,
        std: capabilities === V4L2.IN_CAP_STD ? standards : 0,
        capabilities,
        status:
          index === this.input && !camera.hasSignal && !profile.fillsNoStatus ? V4L2.IN_ST_NO_SIGNAL : 0,
      };
    });
    requests.on(VIDIOC.G_INPUT, () => this.input);
    if (abi.system === 'openbsd') return;
    requests.on(VIDIOC.S_INPUT, (input) => {
      if (!this.inputs[input]) return 'EINVAL';
      if (!profile.switchesWhileBusy) return this.#set('input', input);
      this.input = input;
      return undefined;
    });
    requests.on(VIDIOC.G_STD, () => (this.kind === 'analog' ? this.standard : 'ENODATA'));
    requests.on(VIDIOC.S_STD, (standard) => {
      if (this.kind !== 'analog') return 'ENODATA';
      const japanese = profile.prefersJapan && standard & V4L2.STD_NTSC_M_JP;
      return standard & standards ? this.#set('standard', japanese || standard) : 'EINVAL';
    });
    if (abi.system === 'netbsd' || profile.detectsNoNorm) return;
    const sensed = (): number =>
      camera.lines ? { 525: V4L2.STD_NTSC, 625: V4L2.STD_PAL }[camera.lines] : this.standard;
    requests.on(VIDIOC.QUERYSTD, () =>
      this.kind !== 'analog' ? 'ENODATA' : camera.hasSignal ? sensed() : 0,
    );
    this.hdmi.serve(requests);
  }

  #set(key: 'input' | 'standard', value: number): Errno | undefined {
    if (this[key] === value) return undefined;
    return this.#change(() => {
      this[key] = value;
    });
  }

  #change(apply: () => void): Errno | undefined {
    if (this.users.some(({ isBusy }) => isBusy)) return 'EBUSY';
    apply();
    this.onChange();
    return undefined;
  }
}
