/** Tuning to what was typed. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Band, parseChannel, parseFrequency, type Tuner } from '../index.js';
import { UsageError } from './errors.js';
import { say } from './terminal.js';
import { formatFrequency, type Reception } from './units.js';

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

/** Tunes to a channel or a frequency. Unless `keepSet`, a channel's name may choose its set. */
export async function tuneTo(tuner: Tuner, text: string, keepSet: boolean): Promise<void> {
  const [bands, channel] = [await tuner.listBands(), parseChannel(text)];
  if (!channel || !bands.some(({ name }) => name === 'tv')) return tuneFrequency(tuner, text, bands);
  const [{ name, sets }, current] = [channel, await tuner.getChannelSet()];
  if (!keepSet && sets[0] && !sets.some((set) => set === current)) {
    say(`${current} has no channel ${name}, so the channel set is now ${sets[0]}.`);
    await tuner.setChannelSet(sets[0]);
  }
  await tuner.setChannel(text);
}
