import { CaptureError, hasCode } from '../base/errors.js';
import type { TvInfo } from '../drivers/dvb/find.js';
import { isSameMultiplex, type Multiplex } from '../drivers/dvb/multiplex.js';
import { type SaveOptions, saveFile } from '../record/index.js';
import { TvChannel } from './channel.js';
import { type ChannelEntry, expectEntry } from './channels/entry.js';
import { formatChannels, reformatChannels } from './channels/file.js';
import { ChannelList, inOrder } from './channels/list.js';
import type { WholeFile } from './channels/parse.js';
import type { GuideEvent } from './guide/event.js';
import { byStart, expectGuideOptions, type GuideOptions, readGuide } from './guide/read.js';
import { withFirst } from './reception/listener.js';
import type { Receiver, TvStatus } from './reception/receiver.js';
import { SharedTuner } from './reception/shared-tuner.js';
import { expectScanOptions, Scan, type TvScanOptions } from './scan/scan.js';
import { Survey } from './scan/survey.js';

/** A digital tuner, or a recorded file, with its list of channels. {@link openTv} gives one. */
export class Tv implements AsyncDisposable {
  readonly info: TvInfo;
  readonly #receiver: Receiver;
  readonly #list: ChannelList;
  readonly #charset: string | undefined;
  /** The channel file that it was opened with. */
  readonly #origin: WholeFile | undefined;

  /** @internal */
  constructor(
    info: TvInfo,
    receiver: Receiver,
    channels: readonly ChannelEntry[],
    charset: string | undefined,
    origin?: WholeFile,
  ) {
    this.info = info;
    this.#receiver = receiver;
    this.#list = new ChannelList(channels);
    this.#charset = charset;
    this.#origin = origin;
  }

  /** Those that were loaded, and those that scans have found. */
  get channels(): readonly ChannelEntry[] {
    return this.#list.entries;
  }

  /**
   * Looks for channels, and resolves to those that it has found. In `channels` they replace what was known of the
   * same multiplexes, and the rest stays. A file needs no options.
   */
  async scan(options?: TvScanOptions): Promise<ChannelEntry[]> {
    const [given, receiver] = [expectScanOptions(options), this.#receiver];
    if (receiver instanceof SharedTuner) {
      const scan = new Scan(receiver, this.#list, this.#charset, given);
      return receiver.lend((tuner) => scan.run(tuner));
    }
    const survey = new Survey(undefined, this.#charset);
    return withFirst({ receiver, multiplex: undefined, signal: given.signal }, survey, ({ channels }) => {
      this.#list.replace(undefined, channels);
      return inOrder(channels);
    });
  }

  /** A channel by its number, by its name in any letter case, or by an entry of a list. It tunes nothing yet. */
  channel(which: string | number | ChannelEntry): TvChannel {
    const list = this.#list;
    let entry = typeof which === 'object' && which !== null ? expectEntry(which) : list.find(which);
    const latest = (): ChannelEntry => {
      entry = list.latest(entry);
      return entry;
    };
    return new TvChannel({ receiver: this.#receiver, entry: latest }, this.#charset);
  }

  /**
   * The programmes of all channels in order of time, from each multiplex of the list in turn. A multiplex may tell of
   * channels that are not in the list. One that has no signal is passed over, unless all are so.
   */
  async guide(options?: GuideOptions): Promise<GuideEvent[]> {
    const [given, receiver] = [expectGuideOptions(options), this.#receiver];
    const multiplexes: (Multiplex | undefined)[] = receiver.isLive ? [] : [undefined];
    for (const { multiplex } of receiver.isLive ? this.channels : [])
      if (!multiplexes.some((each) => isSameMultiplex(each, multiplex))) multiplexes.push(multiplex);
    if (multiplexes.length === 0) {
      const { path } = receiver;
      throw new CaptureError('ERR_NO_SIGNAL', `No channel is known on ${path}.`, {
        path,
        cure: 'scan-channels',
      });
    }
    const events = new Map<string, GuideEvent>();
    let failures = 0;
    for (const multiplex of multiplexes) {
      const found = await readGuide({ receiver, multiplex }, { charset: this.#charset }, given).catch(
        (error: unknown) => {
          if (!hasCode(error, 'ERR_NO_SIGNAL') || ++failures === multiplexes.length) throw error;
          return [];
        },
      );
      for (const event of found) {
        const key = [event.streamId, event.serviceId, event.start.getTime(), event.title].join();
        // What one multiplex tells of another is often cut short.
        if (event.description.length >= (events.get(key)?.description.length ?? 0))
          events.set(key, { ...events.get(key), ...event });
      }
    }
    return [...events.values()].sort(byStart);
  }

  /** The signal of whatever the tuner is on, be it for this program or another. */
  status(): Promise<TvStatus> {
    return this.#receiver.status();
  }

  /** Writes `channels` in dvbv5's format, whole or not at all. */
  async saveChannels(file: string, options?: SaveOptions): Promise<void> {
    const text = this.#origin ? reformatChannels(this.channels, this.#origin) : formatChannels(this.channels);
    await saveFile(file, Buffer.from(text), options);
  }

  /** Ends all that reads from it with `ERR_CLOSED`, and frees the tuner. */
  close(): Promise<void> {
    return this.#receiver.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
