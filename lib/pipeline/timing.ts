import { toRatio } from './ratio.js';
import type { Selection } from './selection.js';
import type { Traits } from './source.js';
import type { FrameProcessor } from './steps.js';

/** What a file's header needs that frames do not carry. Its rate is `fps` over `step`. */
export interface Timing {
  readonly fps: number;
  readonly step: number;
  /** How many of the source's frames go by for each of the file's. */
  readonly stride: number;
  readonly pixelAspect: number;
}

/** A file must state a rate, even for a source that does not. */
export const ASSUMED_FPS = 30;

/** The rate as a fraction. */
export function rateOf({ fps, step }: Timing): [frames: number, seconds: number] {
  const [frames, seconds] = toRatio(fps);
  return frames % step === 0 ? [frames / step, seconds] : [frames, seconds * step];
}

/** The timing of what a consumer takes from a source with these traits. */
export function timingOf(
  { fps: stated, pixelAspect }: Pick<Traits, 'fps' | 'pixelAspect'>,
  { step = 1, fps: limit = Infinity }: Selection,
  steps: FrameProcessor,
): Timing {
  const fps = stated || ASSUMED_FPS;
  const rate =
    limit < fps / step ? { fps: limit, step: 1, stride: fps / limit } : { fps, step, stride: step };
  return { ...rate, pixelAspect: steps.pixelAspectOf(pixelAspect) };
}

const USUAL_RATES = [120, 60, 50, 30, 25, 24, 20, 15, 10, 5];
const TELEVISION_RATES = [24, 30, 60].map((fps) => fps / 1.001);
const FASTEST = 240;

/** The rate of frames with these timestamps. In doubt it is the higher, since a repeat loses nothing and a drop does. */
export function measureFps(timestamps: readonly number[]): number | undefined {
  const intervals = timestamps.slice(1).map((time, at) => time - (timestamps[at] as number));
  const median = intervals.sort((a, b) => a - b)[(intervals.length - 1) >> 1];
  if (!median) return undefined;
  const fps = Math.min(FASTEST, 1e6 / median);
  const near = (rates: number[], share: number): number | undefined =>
    rates
      .toSorted((a, b) => Math.abs(a - fps) - Math.abs(b - fps))
      .find((rate) => Math.abs(fps / rate - 1) < share);
  const exact = [Math.round(2 * fps) / 2, Number(fps.toPrecision(2)), ...TELEVISION_RATES];
  const digit = 10 ** (1 - Math.floor(Math.log10(fps)));
  return near(exact, 0.0004) ?? near(USUAL_RATES, 0.06) ?? Math.ceil(fps * digit) / digit;
}
