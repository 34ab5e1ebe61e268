import { stat } from 'node:fs/promises';
import { basename, posix, resolve } from 'node:path';
import { CaptureError } from '../base/errors.js';
import { badValue, expectBoolean, expectOptions, expectString } from '../base/expect.js';
import {
  abilitiesOf,
  type FrontendLocation,
  findFrontends,
  isFrontend,
  tvInfoOf,
} from '../drivers/dvb/find.js';
import { nativeKernel } from '../kernel/native/kernel.js';
import { mountedKernels } from '../kernel/registry.js';
import { systemError } from '../kernel/system-error.js';
import { type ChannelEntry, expectEntries } from './channels/entry.js';
import { readChannels } from './channels/file.js';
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

const MOCK = 'mock:dvb';

async function locateDefault(): Promise<FrontendLocation> {
  const [first] = await findFrontends();
  if (first) return first;
  const why =
    nativeKernel.system === 'linux'
      ? 'Check that its driver and firmware are loaded'
      : 'Tuners are driven on Linux alone';
  throw new CaptureError(
    'ERR_DEVICE_NOT_FOUND',
    `No digital tuner was found. ${why}; ${MOCK} needs no hardware.`,
  );
}

async function locate(path: string, isFolder: boolean): Promise<FrontendLocation> {
  if (path === MOCK) return (await import('../mock/dvb/tuner.js')).buildTuner();
  const kernel = path.startsWith('mock:') ? mountedKernels.get(posix.dirname(path))?.kernel : nativeKernel;
  if (!kernel) throw systemError('ENOENT', 'open', path, `the mock of a digital tuner is ${MOCK}.`);
  if (kernel.system !== 'linux')
    throw new CaptureError(
      'ERR_UNSUPPORTED',
      'Digital tuners are driven on Linux alone. A recorded file opens anywhere.',
      { path },
    );
  const node = await kernel.resolve(isFolder ? posix.join(path, 'frontend0') : path);
  if (isFrontend(node)) return { kernel, path: node };
  const message = `${path} is no digital tuner. Give one such as /dev/dvb/adapter0, or a recorded .ts file.`;
  throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', message, { path });
}

async function channelsOf(given: TvOptions['channels']): Promise<ChannelEntry[]> {
  if (typeof given !== 'string') return expectEntries(given ?? []);
  const { channels, multiplexes } = await readChannels(given);
  if (channels.length > 0 || multiplexes.length === 0) return channels;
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
  const channels = await channelsOf(given.channels);
  const location = await (path === undefined
    ? locateDefault()
    : locate(path, status?.isDirectory() ?? false));
  const abilities = await abilitiesOf(location);
  const info = tvInfoOf(path === MOCK ? path : location.path, abilities);
  return new Tv(info, new SharedTuner(info.path, location, abilities, reconnects), channels, charset);
}
