import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { badValue, expectBoolean, expectOptions, expectString } from '../base/expect.js';
import { abilitiesOf, locateFrontend, MOCK_TUNER, tvInfoOf } from '../drivers/dvb/find.js';
import { type ChannelEntry, expectEntries } from './channels/entry.js';
import { readWhole } from './channels/file.js';
import type { WholeFile } from './channels/parse.js';
import { RecordedFile } from './reception/recorded-file.js';
import { SharedTuner } from './reception/shared-tuner.js';
import { expectCharset } from './tables/text.js';
import { Tv } from './tv.js';

/** The options of {@link openTv}. */
export interface TvOptions {
  /** The channels of an earlier scan: a file in dvbv5's format, or the entries themselves. */
  readonly channels?: string | readonly ChannelEntry[];
  /** For a broadcaster who marks its text wrongly: `iso-8859-2`, `iso-6937`, `windows-1251` and the like. */
  readonly charset?: string;
  /** Waits for a tuner that is unplugged or fails while it is being read, and goes on when it is back. */
  readonly reconnect?: boolean;
}

async function channelsOf(
  given: TvOptions['channels'],
): Promise<[channels: ChannelEntry[], origin?: WholeFile]> {
  if (typeof given !== 'string') return [expectEntries(given ?? [])];
  const origin = await readWhole(given);
  const { channels, multiplexes } = origin.file;
  if (channels.length > 0 || multiplexes.length === 0) return [channels, origin];
  throw badValue(
    'channels',
    'a file of channels',
    given,
    'This is a table of transmitters, which a scan starts from.',
  );
}

/**
 * Opens a digital tuner: the first, an adapter such as `/dev/dvb/adapter1` or one of its frontends, or `mock:dvb`.
 * A recorded transport stream opens too, and its channels are known at once.
 *
 * @example
 * ```ts
 * const tv = await openTv();
 * await tv.scan({ region: 'europe' });
 * await record(tv.channel('Arte'), 'film.ts', { duration: 7_200_000 });
 * ```
 */
export async function openTv(path?: string, options?: TvOptions): Promise<Tv> {
  const given = expectOptions('options', options, ['channels', 'charset', 'reconnect']);
  const [charset, reconnects] = [
    expectCharset(given.charset),
    expectBoolean('reconnect', given.reconnect ?? false),
  ];
  const status = path === undefined ? path : await stat(expectString('path', path)).catch(() => undefined);
  if (path !== undefined && status?.isFile()) {
    const file = await RecordedFile.open(path, resolve(path), status.size);
    const tv = new Tv(Object.freeze({ path, name: basename(path), systems: [] }), file, [], charset);
    await tv.scan();
    return tv;
  }
  const [channels, origin] = await channelsOf(given.channels);
  const location = await locateFrontend(path);
  const abilities = await abilitiesOf(location);
  const info = tvInfoOf(path === MOCK_TUNER ? path : location.path, abilities);
  return new Tv(info, new SharedTuner(info.path, location, abilities, reconnects), channels, charset, origin);
}
