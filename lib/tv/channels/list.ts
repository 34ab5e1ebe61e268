import { badValue, wrongType } from '../../base/expect.js';
import { didYouMean } from '../../base/suggest.js';
import { isSameMultiplex, type Multiplex } from '../../drivers/dvb/multiplex.js';
import { type ChannelEntry, expectEntry } from './entry.js';

const LISTED_NAMES = 5;
const { compare } = new Intl.Collator('en', { numeric: true });

const hasSameIds = (a: ChannelEntry, b: ChannelEntry): boolean =>
  a.serviceId === b.serviceId && a.streamId === b.streamId && a.networkId === b.networkId;

/** The name counts too, since small networks leave their ids as the factory set them. */
export const identityOf = ({ multiplex, networkId, streamId, serviceId, name }: ChannelEntry): string =>
  [multiplex?.system, networkId, streamId, serviceId, name].join();

/** Those with a number come first. */
export const inOrder = (entries: readonly ChannelEntry[]): ChannelEntry[] =>
  entries.toSorted(
    (a, b) => Number(!a.number) - Number(!b.number) || compare(a.number ?? a.name, b.number ?? b.name),
  );

/** Without case, accents and spaces, which nobody should have to get right. */
const loosely = (name: string): string =>
  name
    .normalize('NFD')
    .replace(/[\p{M}\s]/gu, '')
    .toLowerCase();

/** The channels that a tuner knows. */
export class ChannelList {
  #entries: readonly ChannelEntry[];

  constructor(entries: readonly ChannelEntry[]) {
    this.#entries = Object.freeze([...entries]);
  }

  get entries(): readonly ChannelEntry[] {
    return this.#entries;
  }

  /** Puts in what a scan has found on a multiplex, in place of what was there and of the same channels elsewhere. */
  replace(multiplex: Multiplex | undefined, found: readonly ChannelEntry[]): void {
    const moved = new Set(found.map(identityOf));
    const others = this.#entries.filter(
      (entry) => !isSameMultiplex(entry.multiplex, multiplex) && !moved.has(identityOf(entry)),
    );
    // Of two with one name, the one that was heard last is found first.
    this.#entries = Object.freeze(inOrder([...found, ...others]));
  }

  /** Fills in from the list what a scan has not heard, so that a weak signal costs no name, number or channel. */
  complete(
    multiplex: Multiplex,
    heard: { readonly streamId?: number; readonly channels: ChannelEntry[]; readonly unsure: number[] },
  ): ChannelEntry[] {
    const isHere = (entry: ChannelEntry): boolean =>
      isSameMultiplex(entry.multiplex, multiplex) &&
      (entry.streamId ?? heard.streamId) === (heard.streamId ?? entry.streamId);
    const known = new Map(this.#entries.filter(isHere).map((entry) => [entry.serviceId, entry]));
    const found = heard.channels.map((entry) => {
      const before = known.get(entry.serviceId);
      if (!before) return entry;
      known.delete(entry.serviceId);
      const { name, provider, networkId } = heard.unsure.includes(entry.serviceId) ? before : entry;
      return expectEntry({ ...entry, name, provider, networkId, number: entry.number ?? before.number });
    });
    return [...found, ...heard.unsure.flatMap((serviceId) => known.get(serviceId) ?? [])];
  }

  /** The list's present entry for a channel, which a scan may have moved. Without one, the entry as given. */
  latest(entry: ChannelEntry): ChannelEntry {
    const same = this.#entries.filter((each) => hasSameIds(each, entry));
    const here = same.find((each) => isSameMultiplex(each.multiplex, entry.multiplex));
    return here ?? same.find((each) => identityOf(each) === identityOf(entry)) ?? entry;
  }

  find(wanted: string | number): ChannelEntry {
    const expected = 'the name or the number of a channel';
    if (typeof wanted !== 'string' && typeof wanted !== 'number')
      throw wrongType('channel', expected, wanted);
    const text = String(wanted).trim();
    const tests: ((entry: ChannelEntry) => boolean)[] = [
      ({ number }) => number === text.replace(/^(\d+)-(\d+)$/, '$1.$2'),
      ({ name }) => typeof wanted === 'string' && name === text,
      ({ name }) => typeof wanted === 'string' && loosely(name) === loosely(text),
    ];
    for (const test of tests) {
      const matches = this.#entries.filter(test);
      const match = matches.find(({ scrambled }) => !scrambled) ?? matches[0];
      if (match) return match;
    }
    const names = this.#entries.map(({ name }) => name);
    const known = `The list has ${names.slice(0, LISTED_NAMES).join(', ') || 'none'}${names.length > LISTED_NAMES ? ' and more' : ''}.`;
    throw badValue(
      'channel',
      expected,
      wanted,
      didYouMean(text, names) || `${known} A scan finds those on the air.`,
    );
  }
}
