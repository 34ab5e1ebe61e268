import { expectBoolean, expectInteger, expectOptions, expectString, wrongType } from '../../base/expect.js';
import { expectMultiplex, type Multiplex, withoutBlanks } from '../../drivers/dvb/multiplex.js';
import { oneLine } from '../tables/text.js';

/** One entry of a list of channels. It is plain data. */
export interface ChannelEntry {
  /** As on a television set, `'7'` or `'10.1'`. Not every network gives numbers. */
  readonly number?: string;
  readonly name: string;
  readonly provider?: string;
  readonly radio: boolean;
  /** As it was during the scan. */
  readonly scrambled: boolean;
  /** With the ids of the stream and of the network, it tells the channel wherever that moves. */
  readonly serviceId: number;
  readonly streamId?: number;
  readonly networkId?: number;
  /** The channels of a file have none. */
  readonly multiplex?: Multiplex;
  /** As they were during the scan. They are for other programs: meteorcap follows the broadcast. */
  readonly videoPids?: readonly number[];
  readonly audioPids?: readonly number[];
}

const KEYS = [
  'number',
  'name',
  'provider',
  'radio',
  'scrambled',
  'serviceId',
  'streamId',
  'networkId',
  'multiplex',
  'videoPids',
  'audioPids',
] as const;
const MAX_NAME_BYTES = 120;

function expectPids(name: string, pids: readonly number[]): readonly number[] | undefined {
  if (!Array.isArray(pids)) throw wrongType(name, 'an array', pids);
  return pids.length > 0
    ? Object.freeze(Array.from(pids, (pid) => expectInteger(name, pid, 0, 0x1fff)))
    : undefined;
}

/** Returns a frozen copy, whose texts are plain. */
export function expectEntry(entry: ChannelEntry): ChannelEntry {
  const given = expectOptions('each channel', entry ?? null, KEYS);
  const text = (key: 'number' | 'provider'): string | undefined =>
    given[key] === undefined ? undefined : oneLine(expectString(key, given[key])) || undefined;
  const id = (key: 'streamId' | 'networkId'): number | undefined =>
    given[key] === undefined ? undefined : expectInteger(key, given[key], 0, 0xffff);
  const serviceId = expectInteger('serviceId', given.serviceId, 1, 0xffff);
  return Object.freeze(
    withoutBlanks({
      number: text('number'),
      name: oneLine(expectString('name', given.name)) || `Service ${serviceId}`,
      provider: text('provider'),
      radio: expectBoolean('radio', given.radio ?? false),
      scrambled: expectBoolean('scrambled', given.scrambled ?? false),
      serviceId,
      streamId: id('streamId'),
      networkId: id('networkId'),
      multiplex: given.multiplex === undefined ? undefined : expectMultiplex('multiplex', given.multiplex),
      videoPids: expectPids('videoPids', given.videoPids ?? []),
      audioPids: expectPids('audioPids', given.audioPids ?? []),
    }),
  );
}

export function expectEntries(channels: readonly ChannelEntry[]): ChannelEntry[] {
  if (!Array.isArray(channels)) throw wrongType('channels', 'an array', channels);
  return Array.from(channels, expectEntry);
}

/**
 * A name or a title, made fit to be a part of a file's name. It names no folder, hides no file, reads as no option,
 * and has no date code for `record`.
 */
export function fileNameOf(text: string): string {
  if (typeof text !== 'string') throw wrongType('text', 'a string', text);
  const safe = oneLine(text)
    .replace(/[/\\:*?"<>|%$`]/g, '_')
    .replace(/^[-.~ ]+/, '');
  // Writing stops before a character that does not fit.
  const bytes = Buffer.alloc(MAX_NAME_BYTES);
  return bytes.toString('utf8', 0, bytes.write(safe)).replace(/[. ]+$/, '') || '_';
}
