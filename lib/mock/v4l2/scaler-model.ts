import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Rectangle } from '../../pixel/layout.js';
import type { Board } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import type { Choice } from './format-model.js';
import type { Size, SourceModel } from './source-model.js';

const CAMERA_RATES = [60, 30, 25, 15, 10, 5];
const DEFAULT_FPS = 30;
const LEAST = 16;
/** How far a card that can capture the blanking reaches beyond the picture. */
const BLANKING = { left: 96, top: 30, right: 64 };

function nearest<T>(choices: readonly T[], distance: (choice: T) => number): T {
  return choices.reduce((best, choice) => (distance(choice) < distance(best) ? choice : best));
}

const evenWithin = (value: number, most: number): number => Math.max(LEAST, Math.min(most, value)) & ~1;

/** em28xx scales by 4096 over a whole number, to a fifth at the least, and grants what comes of that. */
function em28xxSide(wanted: number, full: number): number {
  const divisor = Math.floor((full * 4096) / evenWithin(wanted + 1, full));
  return Math.floor((full * 4096) / Math.min(divisor, 5 * 4096 - 1));
}

/** Sizes, rates and cropping: fixed choices on the camera, and a scaler on the other inputs. */
export class ScalerModel {
  readonly cameraSizes: readonly Size[];
  readonly #cameraRates: readonly number[];
  #cameraFps = DEFAULT_FPS;
  #crop: Rectangle | undefined;
  #hasFormat = true;
  #storedFps: number | undefined;

  constructor(
    private readonly board: Board,
    private readonly source: SourceModel,
  ) {
    this.cameraSizes = board.settings.sizes.map(({ columns, rows }) => ({ width: columns, height: rows }));
    this.#cameraRates = board.settings.profile.rates ?? CAMERA_RATES;
  }

  get fps(): number {
    return this.source.kind === 'camera' ? this.#cameraFps : this.source.full.fps;
  }

  /** Forgets the crop, and gives the size with which the current input starts. */
  reset(): Size {
    this.#crop = undefined;
    return this.source.kind === 'camera' ? (this.cameraSizes[0] as Size) : this.source.full;
  }

  /** OpenBSD then only stores a rate, until a format is set. */
  forgetFormat(): void {
    this.#hasFormat = this.board.abi.system !== 'openbsd';
  }

  formatWasSet(): void {
    this.#hasFormat = true;
    this.#cameraFps = this.#storedFps ?? this.#cameraFps;
    this.#storedFps = undefined;
    if (this.board.settings.profile.forgetsRate) this.#cameraFps = DEFAULT_FPS;
  }

  cameraSizeFor(wanted: Size): Size | undefined {
    const distance = ({ width, height }: Size): number =>
      Math.abs(width - wanted.width) + Math.abs(height - wanted.height);
    if (this.board.abi.system !== 'netbsd') return nearest(this.cameraSizes, distance);
    // uvideo_stream_guess_format: of those that are no larger, a later one wins only if both its sides are longer.
    const fitting = this.cameraSizes.filter(
      ({ width, height }) => width <= wanted.width && height <= wanted.height,
    );
    return fitting.reduce<Size | undefined>(
      (best, size) => (!best || (size.width > best.width && size.height > best.height) ? size : best),
      undefined,
    );
  }

  fit(wanted: Choice): Choice {
    const { kind, full, hdmi } = this.source;
    const { scaler, staleSize } = this.board.settings.profile;
    if (kind === 'camera') return { ...wanted, ...this.cameraSizeFor(wanted), field: V4L2.FIELD_NONE };
    if (scaler === 'em28xx') {
      const [width, height] = [em28xxSide(wanted.width, full.width), em28xxSide(wanted.height, full.height)];
      return { format: wanted.format, width, height, field: V4L2.FIELD_INTERLACED };
    }
    const isChosen = wanted.field === V4L2.FIELD_TOP || wanted.field === V4L2.FIELD_BOTTOM;
    const digital = hdmi.picture.interlaced ? V4L2.FIELD_ALTERNATE : V4L2.FIELD_NONE;
    const field =
      kind === 'digital' ? digital : isChosen && scaler === 'free' ? wanted.field : V4L2.FIELD_INTERLACED;
    const share = field === V4L2.FIELD_NONE || field === V4L2.FIELD_INTERLACED ? 1 : 2;
    // Such a card enlarges its crop four times at most.
    const { width, height } = staleSize === 'refused' && this.#crop ? this.#crop : full;
    const { width: wantedWidth, height: wantedHeight } = scaler === 'none' ? full : wanted;
    return {
      format: wanted.format,
      width: evenWithin(wantedWidth, Math.min(full.width, 4 * width)),
      height: evenWithin(wantedHeight, Math.min(full.height, 4 * height) / share),
      field,
    };
  }

  serve(requests: Dispatch, isOffered: (fourcc: number) => boolean): void {
    const { profile } = this.board.settings;
    const { system } = this.board.abi;
    if (!profile.isLibcamera) requests.on(VIDIOC.G_PARM, this.#parameters);
    if (!profile.listsNoModes) this.#serveSizes(requests, isOffered);
    if (!profile.listsNoModes && !profile.listsNoRates) this.#serveRates(requests);
    if (profile.crop && (system === 'linux' || system === 'freebsd')) this.#serveCrop(requests);
  }

  readonly #parameters = () => ({
    parm: { capture: { capability: V4L2.CAP_TIMEPERFRAME, timeperframe: interval(this.fps) } },
  });

  #serveSizes(requests: Dispatch, isOffered: (fourcc: number) => boolean): void {
    const { source } = this;
    requests.on(VIDIOC.ENUM_FRAMESIZES, ({ index, pixel_format }) => {
      const discrete = this.cameraSizes[index];
      if (!isOffered(pixel_format)) return 'EINVAL';
      if (source.kind === 'camera')
        return discrete ? { type: V4L2.FRMSIZE_TYPE_DISCRETE, anonymous: { discrete } } : 'EINVAL';
      const { width: max_width, height: max_height } = source.full;
      const isEm28xx = this.board.settings.profile.scaler === 'em28xx';
      const step = isEm28xx ? 1 : 2;
      const stepwise = {
        min_width: isEm28xx ? em28xxSide(0, max_width) : LEAST,
        max_width,
        step_width: step,
        min_height: isEm28xx ? em28xxSide(0, max_height) : LEAST,
        max_height,
        step_height: step,
      };
      return index === 0 ? { type: V4L2.FRMSIZE_TYPE_STEPWISE, anonymous: { stepwise } } : 'EINVAL';
    });
  }

  #serveRates(requests: Dispatch): void {
    const { source } = this;
    requests.on(VIDIOC.ENUM_FRAMEINTERVALS, ({ index }) => {
      const rates = source.kind === 'camera' ? this.#cameraRates : [this.fps];
      const fps = this.board.abi.system === 'netbsd' ? 15 : rates[index];
      return fps ? { type: V4L2.FRMIVAL_TYPE_DISCRETE, anonymous: { discrete: interval(fps) } } : 'EINVAL';
    });
    requests.on(VIDIOC.S_PARM, ({ parm: { capture } }) => {
      const wanted = capture.timeperframe.denominator / capture.timeperframe.numerator;
      const granted = nearest(this.#cameraRates, (fps) => Math.abs(fps - wanted));
      if (!this.#hasFormat) this.#storedFps = granted;
      else if (source.kind === 'camera') this.#cameraFps = granted;
      return this.#parameters();
    });
  }

  #serveCrop(requests: Dispatch): void {
    const { source } = this;
    const { left, top, right } =
      this.board.settings.profile.crop === 'blanking' ? BLANKING : { left: 0, top: 0, right: 0 };
    const picture = (): Rectangle => ({ left, top, width: source.full.width, height: source.full.height });
    const bounds = (): Rectangle => ({
      left: 0,
      top: 0,
      width: left + picture().width + right,
      height: top + picture().height,
    });
    requests.on(VIDIOC.CROPCAP, () => {
      if (source.kind === 'camera') return 'ENODATA';
      const [numerator, denominator] =
        source.kind === 'digital' ? [1, 1] : source.has525Lines ? [11, 10] : [54, 59];
      return { bounds: bounds(), defrect: picture(), pixelaspect: { numerator, denominator } };
    });
    requests.on(VIDIOC.G_CROP, () => (source.kind === 'camera' ? 'ENODATA' : { c: this.#crop ?? picture() }));
    requests.on(VIDIOC.S_CROP, ({ c }) => {
      if (source.kind === 'camera') return 'ENODATA';
      this.#crop = {
        ...c,
        width: evenWithin(c.width, bounds().width),
        height: evenWithin(c.height, bounds().height),
      };
      return undefined;
    });
  }
}

function interval(fps: number): { numerator: number; denominator: number } {
  return { numerator: 1001, denominator: Math.round(fps * 1001) };
}
