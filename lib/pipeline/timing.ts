import type { FrameStamp } from '../pixel/frame.js';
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

/** Microseconds. Frames that come closer together have come in a burst, which tells nothing of their rate. */
const BURST = 2000;

type Stamp = Pick<FrameStamp, 'sequence' | 'timestamp'>;

/** How far each frame is from the one before, in time and in number, bursts left out. */
export const gapsOf = (stamps: readonly Stamp[]): { time: number; frames: number }[] =>
  stamps
    .slice(1)
    .map(({ timestamp, sequence }, at) => ({
      time: timestamp - (stamps[at] as Stamp).timestamp,
      frames: sequence - (stamps[at] as Stamp).sequence,
    }))
    .filter(({ time }) => time >= BURST);

const lowMedian = (values: number[]): number | undefined =>
  values.sort((a, b) => a - b)[(values.length - 1) >> 1];

/**
 * The rate at which a source yields, and that of the frames which it numbers. In doubt the first is the higher, since a
 * repeat loses nothing and a drop does.
 */
export function measureRates(stamps: readonly Stamp[]): { yielded: number; numbered: number } | undefined {
  const gaps = gapsOf(stamps);
  const [interval, period] = [
    lowMedian(gaps.map(({ time }) => time)),
    lowMedian(gaps.map(({ time, frames }) => time / frames)),
  ];
  if (!interval || !period) return undefined;
  // Even gaps mean that the program leaves frames out on purpose. Uneven ones mean that it is slow, which may pass.
  const steps = gaps.map(({ frames }) => frames);
  const isEven = Math.max(...steps) - Math.min(...steps) <= 1;
  return { yielded: nearestRate(1e6 / (isEven ? interval : period)), numbered: 1e6 / period };
}

function nearestRate(measured: number): number {
  const fps = Math.min(FASTEST, measured);
  const near = (rates: number[], share: number): number | undefined =>
    rates
      .toSorted((a, b) => Math.abs(a - fps) - Math.abs(b - fps))
      .find((rate) => Math.abs(fps / rate - 1) < share);
  const exact = [Math.round(2 * fps) / 2, Number(fps.toPrecision(2)), ...TELEVISION_RATES];
  const digit = 10 ** (1 - Math.floor(Math.log10(fps)));
  return near(exact, 0.0004) ?? near(USUAL_RATES, 0.06) ?? Math.ceil(fps * digit) / digit;
}
