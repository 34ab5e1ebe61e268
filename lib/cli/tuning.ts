/** Tuning to what was typed. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Band, listChannelSets, listChannels, type Tuner } from '../index.js';
import { UsageError } from './errors.js';
import { say } from './terminal.js';
import { formatFrequency, type Reception } from './units.js';
import { parseFrequency } from './values.js';

/** No set has a higher number, so a whole number above it is megahertz. */
const LAST_CHANNEL = 125;
/** How long a tuner needs before its signal can be measured. */
const SETTLE_MS = 100;

export function expectTuner({ tuner, info }: { tuner?: Tuner; info: { path: string } }): Tuner {
  if (tuner) return tuner;
  throw new Error(`${info.path} has no tuner.`);
}

export async function receptionOf(tuner: Tuner): Promise<Reception> {
  const [channel, frequency, status] = await Promise.all([
    tuner.getChannel(),
    tuner.getFrequency(),
    tuner.getStatus(),
  ]);
  return { channel, frequency, ...status };
}

/** The reception just after tuning. */
export const settledReception = (tuner: Tuner): Promise<Reception> =>
  sleep(SETTLE_MS, tuner).then(receptionOf);

/** Tunes in the first of `bands` that holds the frequency. */
export async function tuneFrequency(tuner: Tuner, text: string, bands: readonly Band[]): Promise<void> {
  for (const hertz of parseFrequency(text) ?? []) {
    const band = bands.find(({ min, max }) => hertz >= min && hertz <= max);
    if (!band) continue;
    await tuner.setBand(band.name);
    await tuner.setFrequency(hertz);
    return;
  }
  const ranges = bands.map(({ min, max }) => `${formatFrequency(min)} to ${formatFrequency(max)}`);
  throw new UsageError(`'${text}' is no frequency of this tuner, which covers ${ranges.join(' and ')}.`);
}

/** A name such as E5 tells its set, where a number does not. */
async function adoptSetOf(tuner: Tuner, name: string): Promise<void> {
  const sets = listChannelSets().filter((set) =>
    listChannels(set).some((each) => each.name === name.toUpperCase()),
  );
  const current = await tuner.getChannelSet();
  if (!sets[0] || sets.some((set) => set === current)) return;
  say(`${current} has no channel ${name.toUpperCase()}, so the channel set is now ${sets[0]}.`);
  await tuner.setChannelSet(sets[0]);
}

/** Tunes to a channel or a frequency. Unless `keepSet`, a channel's name may choose its set. */
export async function tuneTo(tuner: Tuner, text: string, keepSet: boolean): Promise<void> {
  const bands = await tuner.listBands();
  const isNumber = /^\d+$/.test(text);
  const isChannel = isNumber ? Number(text) <= LAST_CHANNEL : !parseFrequency(text);
  if (!isChannel || !bands.some(({ name }) => name === 'tv')) return tuneFrequency(tuner, text, bands);
  if (!isNumber && !keepSet) await adoptSetOf(tuner, text);
  await tuner.setChannel(text);
}
