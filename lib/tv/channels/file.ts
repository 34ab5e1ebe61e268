/** Channel files on the disk, in dvbv5's format. */
import { readFile, stat } from 'node:fs/promises';
import { CaptureError } from '../../base/errors.js';
import { badValue, expectString } from '../../base/expect.js';
import { lnbOf } from '../../drivers/dvb/dish.js';
import { settingsOf } from '../../drivers/dvb/frontend.js';
import { deliveryOf, isSameMultiplex } from '../../drivers/dvb/multiplex.js';
import { type ChannelEntry, expectEntries } from './entry.js';
import { identityOf } from './list.js';
import { type ChannelFile, type Passage, parseWhole, type WholeFile } from './parse.js';

/** Some 50,000 channels. */
const MAX_BYTES = 2 ** 24;

function linesOf(entry: ChannelEntry, unused: readonly string[] = []): string[] {
  const { name, multiplex } = entry;
  if (!multiplex) throw badValue('each channel', 'on a multiplex, which that of a file is not', name);
  const isSatellite = multiplex.system === 'dvb-s';
  const values = {
    '# PROVIDER': entry.provider,
    '# RADIO': entry.radio ? 'YES' : entry.audioPids && !entry.videoPids ? 'NO' : undefined,
    '# SCRAMBLED': entry.scrambled ? 'YES' : undefined,
    VCHANNEL: entry.number,
    SERVICE_ID: entry.serviceId,
    NETWORK_ID: entry.networkId,
    TRANSPORT_ID: entry.streamId,
    VIDEO_PID: entry.videoPids?.join(' '),
    AUDIO_PID: entry.audioPids?.join(' '),
    LNB: isSatellite ? lnbOf(multiplex) : undefined,
    SAT_NUMBER: multiplex.port,
    DELIVERY_SYSTEM: deliveryOf(multiplex).name,
    FREQUENCY: Math.round(multiplex.frequency / (isSatellite ? 1000 : 1)),
    POLARIZATION: multiplex.polarization?.toUpperCase(),
    ...settingsOf(multiplex),
  };
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return [`[${name}]`, ...given.map(([key, value]) => `\t${key} = ${value}`), ...unused, ''];
}

/** The text of a channel file, which dvbv5-zap and other programs read too. */
export function formatChannels(channels: readonly ChannelEntry[]): string {
  return expectEntries(channels)
    .flatMap((entry) => linesOf(entry))
    .join('\n');
}

/** The same for channels that began as a file. Other programs may share it, so what we do not use stays. */
export function reformatChannels(channels: readonly ChannelEntry[], { head, passages }: WholeFile): string {
  const byService = new Map<number | undefined, Passage[]>();
  for (const passage of passages) {
    const alike = byService.get(passage.entry?.serviceId) ?? [];
    alike.push(passage);
    byService.set(passage.entry?.serviceId, alike);
  }
  const untouched = new Map(passages.map(({ entry, lines }) => [entry, lines]));
  const linesFor = (channel: ChannelEntry): string[] => {
    const lines = untouched.get(channel);
    if (lines) return [...lines, ''];
    const alike = byService.get(channel.serviceId) ?? [];
    const before =
      alike.find(({ entry }) => isSameMultiplex(entry?.multiplex, channel.multiplex)) ??
      alike.find(({ entry }) => entry && identityOf(entry) === identityOf(channel));
    return linesOf(channel, before?.unused);
  };
  return [
    ...(head.length > 0 ? [...head, ''] : []),
    ...channels.flatMap(linesFor),
    ...(byService.get(undefined) ?? []).flatMap(({ lines }) => [...lines, '']),
  ].join('\n');
}

/** Reads a channel file, or a table of dtv-scan-tables. The error for a wrong one names the file and the line. */
export async function readChannels(file: string): Promise<ChannelFile> {
  return (await readWhole(file)).file;
}

export async function readWhole(file: string): Promise<WholeFile> {
  const refuse = (cause: NodeJS.ErrnoException): never => {
    const details = { path: file, errno: cause.code, cause };
    if (cause.code === 'ENOENT')
      throw new CaptureError('ERR_IO', `There is no channel file ${file}.`, {
        ...details,
        cure: 'scan-channels',
      });
    const code = cause.code === 'EACCES' ? 'ERR_PERMISSION' : 'ERR_IO';
    throw new CaptureError(code, `The channel file ${file} cannot be read (${cause.code}).`, details);
  };
  const status = await stat(expectString('file', file)).catch(refuse);
  if (!status.isFile() || status.size > MAX_BYTES)
    throw badValue('the channel file', `a regular file of at most ${MAX_BYTES / 2 ** 20} MiB`, file);
  const bytes = await readFile(file).catch(refuse);
  try {
    return parseWhole(bytes);
  } catch (error) {
    if (error instanceof RangeError) error.message = `${file}: ${error.message}`;
    throw error;
  }
}
