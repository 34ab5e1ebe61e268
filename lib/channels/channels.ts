import {
  badValue,
  expectInteger,
  expectOneOf,
  expectOptions,
  expectString,
  wrongType,
} from '../base/expect.js';
import {
  CHANNEL_PLANS,
  CHANNEL_SET_NAMES,
  type Channel,
  type ChannelSet,
  type ChannelSetName,
} from './channel-sets.js';

export type { Channel, ChannelSet, ChannelSetName };

/** No television channel is this low, and every one is when given in megahertz or kilohertz. */
const LOWEST_FREQUENCY = 1_000_000;

const builtIn = new Map<ChannelSetName, ChannelSet>();
/** These are frozen, so they need no second check. */
const resolved = new WeakSet<ChannelSet>();

function seal(name: string, channels: Channel[]): ChannelSet {
  const set = Object.freeze({ name, channels: Object.freeze(channels) });
  resolved.add(set);
  return set;
}

function copyChannel(label: string, channel: Channel): Channel {
  if (channel === undefined) throw wrongType(label, 'an object', channel);
  const { number, name, frequency } = expectOptions(label, channel, ['number', 'name', 'frequency']);
  if (typeof frequency === 'number' && frequency > 0 && frequency < LOWEST_FREQUENCY) {
    throw badValue(`${label}.frequency`, 'in hertz', frequency, '471.25 MHz is 471_250_000.');
  }
  return Object.freeze({
    ...(number === undefined ? {} : { number: expectInteger(`${label}.number`, number, 0) }),
    name: expectString(`${label}.name`, name),
    frequency: expectInteger(`${label}.frequency`, frequency, LOWEST_FREQUENCY),
  });
}

function copySet(set: ChannelSet): ChannelSet {
  const { name, channels } = expectOptions('the channel set', set, ['name', 'channels']);
  if (!Array.isArray(channels) || channels.length === 0) {
    throw wrongType('channels', 'an array of at least one channel', channels);
  }
  const seen = new Set<string | number>();
  const copies = Array.from(channels, (each: Channel, index) => {
    const copy = copyChannel(`channels[${index}]`, each);
    for (const key of ['name', 'number'] as const) {
      const identity = key === 'name' ? copy.name.toUpperCase() : copy.number;
      if (identity === undefined) continue;
      if (seen.has(identity)) throw badValue(`channels[${index}].${key}`, 'unique', copy[key]);
      seen.add(identity);
    }
    return copy;
  });
  return seal(expectString("the channel set's name", name), copies);
}

/** A frozen set, from a name in any letter case, a `CHNLSET_*` number, or a set of your own. */
export function resolveChannelSet(set: ChannelSetName | number | ChannelSet): ChannelSet {
  if (typeof set === 'object' && set !== null) return resolved.has(set) ? set : copySet(set);
  if (typeof set !== 'string' && typeof set !== 'number') {
    throw wrongType('the channel set', 'a name, a CHNLSET_* number or { name, channels }', set);
  }
  const wanted =
    typeof set === 'string'
      ? set.toLowerCase()
      : CHANNEL_SET_NAMES[expectInteger('the channel set', set, 1, CHANNEL_SET_NAMES.length) - 1];
  const name = expectOneOf('the channel set', wanted, CHANNEL_SET_NAMES);
  const found = builtIn.get(name) ?? seal(name, CHANNEL_PLANS[name]());
  builtIn.set(name, found);
  return found;
}

/** The label that follows `label` in a run: S9 to S10, K09 to K10, KB to KC. */
function successor(label: string): string {
  const digits = /\d+$/.exec(label)?.[0];
  if (digits === undefined) {
    return label.slice(0, -1) + String.fromCharCode(label.charCodeAt(label.length - 1) + 1);
  }
  return label.slice(0, -digits.length) + String(Number(digits) + 1).padStart(digits.length, '0');
}

function describeRuns(labels: string[]): string {
  const runs: [string, string][] = [];
  for (const label of labels) {
    const run = runs.at(-1);
    if (run && successor(run[1]) === label) run[1] = label;
    else runs.push([label, label]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
}

function describeChannels(channels: readonly Channel[]): string {
  const numbers = channels.flatMap(({ number }) => number ?? []).sort((a, b) => a - b);
  const names = channels.filter(({ name, number }) => name !== String(number)).map(({ name }) => name);
  return [numbers.map(String), names]
    .map(describeRuns)
    .filter((runs) => runs !== '')
    .join('; or ');
}

/** Finds a channel by its number, or by its name in any letter case. Digits in a string serve as either. */
export function findChannel(set: ChannelSet, channel: number | string): Channel {
  const { name, channels } = resolveChannelSet(set);
  if (typeof channel !== 'number' && typeof channel !== 'string') {
    throw wrongType('the channel', "a number or a name such as 'E5'", channel);
  }
  const text = String(channel).toUpperCase();
  const byName = channels.find((each) => each.name.toUpperCase() === text);
  const byNumber = /^\d+$/.test(text) ? channels.find((each) => each.number === Number(text)) : undefined;
  const found = typeof channel === 'number' ? (byNumber ?? byName) : (byName ?? byNumber);
  if (found) return found;
  throw badValue('the channel', `in ${name} (${describeChannels(channels)})`, channel);
}

/** The picture carrier of a channel, in hertz. It needs no device. */
export function channelFrequency(
  set: ChannelSetName | number | ChannelSet,
  channel: number | string,
): number {
  return findChannel(resolveChannelSet(set), channel).frequency;
}

/** The names of the built-in channel sets, in the order of their `CHNLSET_*` numbers. */
export function listChannelSets(): ChannelSetName[] {
  return [...CHANNEL_SET_NAMES];
}

/** Every channel of a set. */
export function listChannels(set: ChannelSetName | number | ChannelSet): readonly Channel[] {
  return resolveChannelSet(set).channels;
}
