import { CaptureError } from '../../base/errors.js';
import { expectBoolean, expectNumber, expectOneOf, expectOptions, expectSignal } from '../../base/expect.js';
import type { RdsData } from '../../broadcast/rds/decoder.js';
import { CHANNEL_SET_NAMES } from '../../channels/channel-sets.js';
import {
  type Channel,
  type ChannelSet,
  type ChannelSetName,
  findChannel,
  resolveChannelSet,
} from '../../channels/channels.js';
import { type Band, STATION_SIGNAL, type TunerDriver, type TunerStatus } from '../../drivers/accessories.js';
import type { FrameIterator } from '../../pipeline/feed.js';
import type { Panel } from '../controls/panel.js';
import type { Lifetime } from '../lifetime.js';
import { bandFor, bandNamed, holds } from './bands.js';
import { RdsFeed, type RdsListenOptions } from './rds-feed.js';
import { measure, seekStation } from './seek.js';
import { Sweep } from './sweep.js';

/** Options of `scan`. */
export interface ScanOptions {
  /** Milliseconds for the tuner to settle before each measurement: 100 in a scan and 20 in a seek, by default. */
  readonly settle?: number;
  readonly signal?: AbortSignal;
}

/** Options of `seek`. */
export interface SeekOptions extends ScanOptions {
  /** `up` by default. */
  readonly direction?: 'up' | 'down';
  /** Goes on from the other end of the band; true by default. */
  readonly wrap?: boolean;
}

/** One channel of a scan. */
export interface ScanResult {
  readonly channel: Channel;
  /** From 0 to 1. */
  readonly signal: number;
  /** Whether the signal is at least one half. */
  readonly found: boolean;
  /** The part of the scan that is done, up to 1. */
  readonly progress: number;
}

const expectSettle = (settle: unknown): number => expectNumber('settle', settle, 0, 60_000);

/** A television or radio tuner. Frequencies are in hertz. It works during a capture. */
export class Tuner {
  readonly #getDriver: () => TunerDriver;
  readonly #panel: Panel;
  readonly #lifetime: Lifetime;
  #set: ChannelSet | undefined;
  /** The channel last chosen, and where AFC took it. */
  #chosen: { readonly channel: Channel; readonly frequency: number } | undefined;
  #sweep: Sweep | undefined;
  #changes = 0;

  /** @internal */
  constructor(getDriver: () => TunerDriver, panel: Panel, lifetime: Lifetime) {
    this.#getDriver = getDriver;
    this.#panel = panel;
    this.#lifetime = lifetime;
  }

  get #driver(): TunerDriver {
    return this.#getDriver();
  }

  /** The name of the channel set. Until one is chosen it is the usual one for the norm, or bktr's own if no norm was set. */
  getChannelSet(): Promise<string> {
    return this.#lifetime.run(async () => (await this.#channelSet()).name);
  }

  /** Chooses a set by name or CHNLSET number, or one of your own. It does not retune. */
  async setChannelSet(set: ChannelSetName | number | ChannelSet): Promise<string> {
    const resolved = resolveChannelSet(set);
    return await this.#change(async () => {
      if (typeof set !== 'object')
        await this.#driver.useChannelSet?.(CHANNEL_SET_NAMES.indexOf(resolved.name as ChannelSetName) + 1);
      this.#set = resolved;
      return resolved.name;
    });
  }

  /** The channel of the set on which the tuner stands now, if it stands on one. */
  getChannel(): Promise<Channel | undefined> {
    return this.#lifetime.run(async () => {
      const { frequency, band } = await this.#driver.getTuning();
      const { channels } = await this.#channelSet();
      if (frequency === undefined || band.name !== 'tv') return undefined;
      if (this.#chosen?.frequency === frequency && channels.includes(this.#chosen.channel))
        return this.#chosen.channel;
      return channels.find((channel) => Math.abs(channel.frequency - frequency) < band.step);
    });
  }

  /** Tunes to a channel by its number, its name such as `E5`, or a channel from a scan or a list. */
  setChannel(channel: Channel | number | string): Promise<Channel> {
    return this.#change(async () => {
      const found = findChannel(
        await this.#channelSet(),
        (channel as Partial<Channel> | null)?.name ?? (channel as number | string),
      );
      this.#chosen = { channel: found, frequency: await this.#tune(found.frequency, [await this.#tvBand()]) };
      return found;
    });
  }

  /** Undefined where the driver has forgotten it, as bktr does between programs on FreeBSD and NetBSD. */
  getFrequency(): Promise<number | undefined> {
    return this.#lifetime.run(async () => (await this.#driver.getTuning()).frequency);
  }

  /** Tunes, in the current band if that has the frequency. Resolves to the frequency granted. */
  setFrequency(hertz: number): Promise<number> {
    return this.#change(async () =>
      this.#tune(hertz, [(await this.#driver.getTuning()).band, ...(await this.#driver.listBands())]),
    );
  }

  /** The ranges that the tuner covers. */
  listBands(): Promise<Band[]> {
    return this.#lifetime.run(() => this.#driver.listBands());
  }

  /** The band in which the tuner stands. */
  getBand(): Promise<Band> {
    return this.#lifetime.run(async () => (await this.#driver.getTuning()).band);
  }

  /** Moves to the start of another band. On bktr, where television and FM overlap, this is the way to the radio. */
  setBand(name: Band['name'] | Band): Promise<Band> {
    return this.#change(async () => {
      const band = bandNamed(
        await this.#driver.listBands(),
        (name as Band | null)?.name ?? (name as Band['name']),
      );
      if ((await this.#driver.getTuning()).band.name !== band.name) await this.#tune(band.min, [band]);
      return band;
    });
  }

  /** Whether tuning is pulled onto a station that is a little off. */
  getAfc(): Promise<boolean> {
    return this.#lifetime.run(() => this.#driver.getAfc());
  }

  /** Turns automatic frequency control on or off. It acts at the next tuning. */
  setAfc(enabled: boolean): Promise<boolean> {
    return this.#lifetime.run(async () => {
      await this.#driver.setAfc(expectBoolean('enabled', enabled));
      return this.#driver.getAfc();
    });
  }

  /** What the tuner receives now. */
  getStatus(): Promise<TunerStatus> {
    return this.#lifetime.run(() => this.#driver.getStatus());
  }

  /** Measures each channel of the set, muted. However it ends, the tuning, the input and the sound are put back. */
  async *scan(options?: ScanOptions): AsyncGenerator<ScanResult, void, undefined> {
    const given = expectOptions('options', options, ['settle', 'signal']);
    const settle = expectSettle(given.settle ?? 100);
    const userSignal = expectSignal(given.signal);
    const [band, set] = await this.#change(
      async () => [await this.#tvBand(), await this.#channelSet()] as const,
    );
    const channels = set.channels.filter(({ frequency }) => holds(band, frequency));
    const sweep = await this.#change(async () => this.#newSweep(userSignal));
    try {
      await this.#lifetime.run(() => sweep.begin());
      for (const [index, channel] of channels.entries()) {
        const signal = await this.#lifetime.run(() =>
          measure(this.#driver, channel.frequency, { band, settle, signal: sweep.signal }),
        );
        yield { channel, signal, found: signal >= STATION_SIGNAL, progress: (index + 1) / channels.length };
      }
    } finally {
      await sweep.end();
    }
  }

  /** Tunes to the next station in the band, and resolves to its frequency. With none, it stays and gives undefined. */
  async seek(options?: SeekOptions): Promise<number | undefined> {
    const given = expectOptions('options', options, ['direction', 'wrap', 'settle', 'signal']);
    const upward = expectOneOf('direction', given.direction ?? 'up', ['up', 'down']) === 'up';
    const plan = {
      upward,
      wrap: expectBoolean('wrap', given.wrap ?? true),
      settle: expectSettle(given.settle ?? 20),
    };
    const userSignal = expectSignal(given.signal);
    const sweep = await this.#change(async () => this.#newSweep(userSignal));
    try {
      return await this.#lifetime.run(async () => {
        const { band, frequency = band.min } = await sweep.begin();
        if (!(await seekStation(this.#driver, { ...plan, band, from: frequency, signal: sweep.signal })))
          return undefined;
        sweep.keepTuning();
        this.#changes++;
        return (await this.#driver.getTuning()).frequency;
      });
    } finally {
      await sweep.end();
    }
  }

  /** What the station says by RDS, each time that changes. After a change of station it starts from nothing. */
  rds(options?: RdsListenOptions): FrameIterator<RdsData> {
    return new RdsFeed(this.#driver, this.#lifetime, () => this.#changes, options);
  }

  #newSweep(signal: AbortSignal | undefined): Sweep {
    this.#sweep = new Sweep(this.#driver, this.#panel, this.#lifetime, signal);
    return this.#sweep;
  }

  #change<T>(change: () => Promise<T>): Promise<T> {
    return this.#lifetime.change(() => {
      this.#sweep?.expectOver();
      return change().finally(() => this.#changes++);
    });
  }

  async #tune(frequency: number, bands: readonly Band[]): Promise<number> {
    await this.#driver.tune(frequency, bandFor(bands, frequency));
    return (await this.#driver.getTuning()).frequency ?? frequency;
  }

  async #channelSet(): Promise<ChannelSet> {
    return this.#set ?? resolveChannelSet(await this.#driver.getChannelSet());
  }

  async #tvBand(): Promise<Band> {
    const band = (await this.#driver.listBands()).find(({ name }) => name === 'tv');
    const { path } = this.#lifetime;
    if (band) return band;
    throw new CaptureError('ERR_UNSUPPORTED', `${path} is a radio, and has no channels.`, {
      path,
      cure: 'tune-by-frequency',
    });
  }
}
