import type { Input as CInput, ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_bt_timings, v4l2_dv_timings } from '../../abi/v4l2/video.js';
import type { Errno } from '../../kernel/kernel.js';
import type { Board } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

const INPUTS = [
  { name: 'Camera', kind: 'camera' },
  { name: 'Television', kind: 'analog' },
  { name: 'Composite', kind: 'analog' },
  { name: 'S-Video', kind: 'analog' },
  { name: 'HDMI', kind: 'digital' },
] as const;
export const TV_INPUT = 1;

const ALL_STANDARDS = V4L2.STD_525_60 | V4L2.STD_625_50;

/** CEA-861 modes. The blanking is given as one porch, which is all that the rate depends on. */
const MODES = [
  { width: 1280, height: 720, pixelclock: 74_250_000, hfrontporch: 370, vfrontporch: 30 },
  { width: 1920, height: 1080, pixelclock: 74_250_000, hfrontporch: 280, vfrontporch: 45 },
  { width: 1920, height: 1080, pixelclock: 148_500_000, hfrontporch: 280, vfrontporch: 45 },
  { width: 720, height: 576, pixelclock: 27_000_000, hfrontporch: 144, vfrontporch: 49 },
] as const satisfies CInput<ValueOf<typeof v4l2_bt_timings>>[];

const timings = (bt: (typeof MODES)[number]): CInput<ValueOf<typeof v4l2_dv_timings>> => ({
  anonymous: { bt },
});

/** The inputs of the V4L2 mock, and the norm or mode on each. */
export class SourceModel {
  input = 0;
  standard: number = V4L2.STD_PAL;
  mode: (typeof MODES)[number] = MODES[0];
  /** The queues from under whose buffers a change would pull the format. */
  readonly users: { readonly isBusy: boolean }[] = [];
  onChange: () => void = () => {};

  constructor(private readonly board: Board) {
    if (board.settings.input === 'tuner' && !this.isCameraOnly) this.input = TV_INPUT;
  }

  /** OpenBSD's video(4) serves USB cameras only. */
  get isCameraOnly(): boolean {
    return this.board.abi.system === 'openbsd';
  }

  get kind(): (typeof INPUTS)[number]['kind'] {
    return INPUTS[this.input]?.kind ?? 'camera';
  }

  get has525Lines(): boolean {
    return (this.standard & V4L2.STD_525_60) !== 0;
  }

  /** The whole picture and its rate, on the inputs where the source decides them. */
  get full(): Size & { readonly fps: number } {
    if (this.kind === 'analog')
      return { width: 720, height: this.has525Lines ? 480 : 576, fps: this.has525Lines ? 30000 / 1001 : 25 };
    const { width, height, pixelclock, hfrontporch, vfrontporch } = this.mode;
    return { width, height, fps: pixelclock / ((width + hfrontporch) * (height + vfrontporch)) };
  }

  serve(requests: Dispatch): void {
    const { camera, abi } = this.board;
    requests.on(VIDIOC.ENUMINPUT, ({ index }) => {
      const input = this.isCameraOnly && index > 0 ? undefined : INPUTS[index];
      if (!input) return 'EINVAL';
      return {
        name: input.name,
        type: index === TV_INPUT ? V4L2.INPUT_TYPE_TUNER : V4L2.INPUT_TYPE_CAMERA,
        std: input.kind === 'analog' ? ALL_STANDARDS : 0,
        capabilities: { camera: 0, analog: V4L2.IN_CAP_STD, digital: V4L2.IN_CAP_DV_TIMINGS }[input.kind],
        status: index === this.input && !camera.hasSignal ? V4L2.IN_ST_NO_SIGNAL : 0,
      };
    });
    requests.on(VIDIOC.G_INPUT, () => this.input);
    if (this.isCameraOnly) return;
    requests.on(VIDIOC.S_INPUT, (input) => (INPUTS[input] ? this.#change({ input }) : 'EINVAL'));
    requests.on(VIDIOC.G_STD, () => (this.kind === 'analog' ? this.standard : 'ENODATA'));
    requests.on(VIDIOC.S_STD, (standard) => {
      if (this.kind !== 'analog') return 'ENODATA';
      return standard & ALL_STANDARDS ? this.#change({ standard }) : 'EINVAL';
    });
    if (abi.system !== 'netbsd') this.#serveDetection(requests);
  }

  #serveDetection(requests: Dispatch): void {
    const { camera } = this.board;
    const sensed = (): number =>
      camera.lines ? { 525: V4L2.STD_NTSC, 625: V4L2.STD_PAL }[camera.lines] : this.standard;
    const absent = (): Errno | undefined => (this.kind === 'digital' ? undefined : 'ENODATA');
    requests.on(VIDIOC.QUERYSTD, () =>
      this.kind !== 'analog' ? 'ENODATA' : camera.hasSignal ? sensed() : 0,
    );
    requests.on(VIDIOC.G_DV_TIMINGS, () => absent() ?? timings(this.mode));
    requests.on(
      VIDIOC.QUERY_DV_TIMINGS,
      () => absent() ?? (camera.hasSignal ? timings(MODES[0]) : 'ENOLINK'),
    );
    requests.on(
      VIDIOC.ENUM_DV_TIMINGS,
      ({ index }) => absent() ?? (MODES[index] ? { timings: timings(MODES[index]) } : 'EINVAL'),
    );
    requests.on(VIDIOC.S_DV_TIMINGS, ({ anonymous: { bt } }) => {
      const mode = MODES.find(({ width, pixelclock }) => width === bt.width && pixelclock === bt.pixelclock);
      return absent() ?? (mode ? this.#change({ mode }) : 'ERANGE');
    });
  }

  #change(change: Partial<Pick<SourceModel, 'input' | 'standard' | 'mode'>>): Errno | undefined {
    if (Object.entries(change).every(([key, value]) => this[key as keyof typeof change] === value))
      return undefined;
    if (this.users.some(({ isBusy }) => isBusy)) return 'EBUSY';
    Object.assign(this, change);
    this.onChange();
    return undefined;
  }
}
