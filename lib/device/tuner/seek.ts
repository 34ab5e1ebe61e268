import { setTimeout as sleep } from 'node:timers/promises';
import { type Band, STATION_SIGNAL, type TunerDriver } from '../../drivers/accessories.js';
import { holds } from './bands.js';

/** The steps of a seek, in hertz. The 9 and 10 kHz grids of medium wave meet only at 1 kHz. */
const SPACING: Record<Band['name'], number> = { fm: 100_000, am: 1000, sw: 5000, tv: 250_000 };

export interface SeekPlan {
  readonly band: Band;
  readonly from: number;
  readonly upward: boolean;
  readonly wrap: boolean;
  readonly settle: number;
  readonly signal: AbortSignal;
}

/** Tunes, lets the tuner settle, and returns the strength. */
export async function measure(
  tuner: TunerDriver,
  frequency: number,
  { band, settle, signal }: Pick<SeekPlan, 'band' | 'settle' | 'signal'>,
): Promise<number> {
  signal.throwIfAborted();
  await tuner.tune(frequency, band);
  if (settle > 0) await sleep(settle, undefined, { signal }).catch(() => signal.throwIfAborted());
  return (await tuner.getStatus()).signal;
}

/** From where the tuner stands: down the slope of any station there, then up to the top of the next. */
async function stepToStation(tuner: TunerDriver, from: number, plan: SeekPlan): Promise<boolean> {
  const step = SPACING[plan.band.name] * (plan.upward ? 1 : -1);
  let previous = (await tuner.getStatus()).signal;
  let top: number[] = [];
  for (let frequency = (Math.floor(from / step) + 1) * step; holds(plan.band, frequency); frequency += step) {
    const strength = await measure(tuner, frequency, plan);
    if (strength > previous && strength >= STATION_SIGNAL) top = [frequency];
    else if (top.length > 0 && strength === previous) top.push(frequency);
    else if (top.length > 0) break;
    previous = strength;
  }
  // A tuner that knows only "there" and "not there" has a flat top, with the station in its middle.
  const middle = top[top.length >> 1];
  if (middle !== undefined) await tuner.tune(middle, plan.band);
  return middle !== undefined;
}

async function nextStation(tuner: TunerDriver, from: number, plan: SeekPlan): Promise<boolean> {
  const found = await tuner.seek?.(plan.upward, plan.signal);
  if (found === false) return false;
  const { frequency = from } = found ? await tuner.getTuning() : {};
  // A driver can report success and stay where it was, as vivid does.
  if (frequency === from) return stepToStation(tuner, from, plan);
  // si470x reports it at the band's edge too. Short of that, the hardware may rightly stop at a weak station.
  const { min, max, name } = plan.band;
  const isAtEdge = plan.upward ? frequency > max - SPACING[name] : frequency < min + SPACING[name];
  const { signal } = await tuner.getStatus();
  if (signal >= STATION_SIGNAL || (signal > 0 && !isAtEdge)) return true;
  return !isAtEdge && stepToStation(tuner, frequency, plan);
}

/** Leaves the tuner on the next station and returns true; otherwise it leaves it anywhere. */
export async function seekStation(tuner: TunerDriver, plan: SeekPlan): Promise<boolean> {
  const { band, from, upward, wrap } = plan;
  if (await nextStation(tuner, from, plan)) return true;
  if (!wrap) return false;
  const edge = upward ? band.min : band.max;
  if ((await measure(tuner, edge, plan)) === 1) return true;
  return nextStation(tuner, edge, plan);
}
