import type { Input } from '../../abi/types.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { v4l2_edid } from '../../abi/v4l2/video.js';
import { badValue, expectOptions } from '../../base/expect.js';
import type { Errno, IoctlArgument } from '../../kernel/kernel.js';
import type { Board } from '../core/board.js';
import { type Dispatch, follow } from '../core/dispatch.js';

/** A mode for the mock's HDMI source to send: 720p60, 1080p30, 1080p60, 576p50 or 1080i at 25 frames a second. */
export interface MockMode {
  readonly columns: number;
  readonly rows: number;
  readonly fps?: number;
  readonly interlaced?: boolean;
}

/** CEA-861 modes. The blanking is given as one porch, which is all that the rate depends on. */
const MODES = [
  { width: 1280, height: 720, interlaced: 0, pixelclock: 74_250_000, hfrontporch: 370, vfrontporch: 30 },
  { width: 1920, height: 1080, interlaced: 0, pixelclock: 74_250_000, hfrontporch: 280, vfrontporch: 45 },
  { width: 1920, height: 1080, interlaced: 0, pixelclock: 148_500_000, hfrontporch: 280, vfrontporch: 45 },
  { width: 720, height: 576, interlaced: 0, pixelclock: 27_000_000, hfrontporch: 144, vfrontporch: 49 },
  { width: 1920, height: 1080, interlaced: 1, pixelclock: 74_250_000, hfrontporch: 720, vfrontporch: 45 },
];
type Mode = (typeof MODES)[number];

const EDID = { blockBytes: 128, maxBlocks: 8 };

const fpsOf = ({ width, height, pixelclock, hfrontporch, vfrontporch }: Mode): number =>
  pixelclock / ((width + hfrontporch) * (height + vfrontporch));

/** The index of a mode. */
export function expectMode(wanted: MockMode): number {
  const {
    columns,
    rows,
    fps,
    interlaced = false,
  } = expectOptions('signal', wanted, ['columns', 'rows', 'fps', 'interlaced']);
  const index = MODES.findIndex(
    (mode) =>
      mode.width === columns &&
      mode.height === rows &&
      Boolean(mode.interlaced) === interlaced &&
      (fps ?? fpsOf(mode)) === fpsOf(mode),
  );
  if (index >= 0) return index;
  const names = MODES.map(
    (mode) => `${mode.width}x${mode.height}${mode.interlaced ? ' interlaced' : ''} at ${fpsOf(mode)}`,
  );
  throw badValue('signal', `one of the modes ${names.join(', ')}`, wanted);
}

/** A header, a version and a checksum, which is all that the mock's source asks for. */
function plainEdid(): Buffer {
  const edid = Buffer.alloc(EDID.blockBytes).fill(0xff, 1, 7);
  edid.set([1, 3], 18);
  edid[EDID.blockBytes - 1] = -edid.reduce((sum, byte) => sum + byte) & 0xff;
  return edid;
}

export interface HdmiRules {
  /** The index of the input, while it is the current one. */
  currentInput(): number | undefined;
  /** Runs a change of mode, unless the card is busy. */
  change(apply: () => void): Errno | undefined;
}

/** An HDMI input: the mode that it is set to, the one that its source sends, and its EDID. */
export class HdmiModel {
  #mode = MODES[0] as Mode;
  #edid: Buffer;

  constructor(
    private readonly board: Board,
    private readonly rules: HdmiRules,
  ) {
    this.#edid = board.settings.profile.isBridge ? Buffer.alloc(0) : plainEdid();
  }

  get picture(): { width: number; height: number; fps: number; interlaced: boolean } {
    const { width, height, interlaced } = this.#mode;
    return { width, height, fps: fpsOf(this.#mode), interlaced: interlaced !== 0 };
  }

  get hasEdid(): boolean {
    return this.#edid.length > 0;
  }

  get isLocked(): boolean {
    return this.board.camera.hasSignal && this.#mode === MODES[this.board.camera.hdmiMode];
  }

  serve(requests: Dispatch): void {
    const { camera } = this.board;
    const absent = (): Errno | undefined => (this.rules.currentInput() === undefined ? 'ENODATA' : undefined);
    const timings = (bt: Mode | undefined): { anonymous: { bt: Input<Mode> | undefined } } => ({
      anonymous: { bt },
    });
    requests.on(VIDIOC.G_DV_TIMINGS, () => absent() ?? timings(this.#mode));
    requests.on(
      VIDIOC.QUERY_DV_TIMINGS,
      () => absent() ?? (camera.hasSignal ? timings(MODES[camera.hdmiMode]) : 'ENOLINK'),
    );
    requests.on(
      VIDIOC.ENUM_DV_TIMINGS,
      ({ index }) => absent() ?? (MODES[index] ? { timings: timings(MODES[index]) } : 'EINVAL'),
    );
    requests.on(VIDIOC.S_DV_TIMINGS, ({ anonymous: { bt } }) => {
      const mode = MODES.find(
        (each) =>
          each.width === bt.width && each.pixelclock === bt.pixelclock && each.interlaced === bt.interlaced,
      );
      if (absent() || !mode) return absent() ?? 'ERANGE';
      if (mode === this.#mode) return undefined;
      return this.rules.change(() => {
        this.#mode = mode;
      });
    });
    requests.on(VIDIOC.G_EDID, ({ pad }, argument) => {
      if (pad !== this.rules.currentInput()) return 'EINVAL';
      this.#edid.copy(this.#bytesOf(argument));
      return { blocks: this.#edid.length / EDID.blockBytes };
    });
    requests.on(VIDIOC.S_EDID, ({ pad, blocks }, argument) => {
      if (pad !== this.rules.currentInput()) return 'EINVAL';
      if (blocks > EDID.maxBlocks) {
        v4l2_edid.write(argument.blocks[0] as Buffer, 0, { blocks: EDID.maxBlocks }, this.board.abi, 'edid');
        return 'E2BIG';
      }
      this.#edid = Buffer.from(this.#bytesOf(argument).subarray(0, blocks * EDID.blockBytes));
      return this.board.sourceChanged();
    });
  }

  #bytesOf(argument: IoctlArgument): Buffer {
    const block = follow(argument, 0, v4l2_edid.member('edid', this.board.abi).offset);
    return argument.blocks[block ?? -1] ?? Buffer.alloc(0);
  }
}
