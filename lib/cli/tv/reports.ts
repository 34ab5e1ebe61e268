import type { ChannelEntry, GuideEvent, Multiplex, TvSignal } from '../../tv/index.js';
import type { Invocation } from '../command.js';
import { timeoutOf } from '../setup.js';
import { progress, report, say, table } from '../terminal.js';
import { formatFrequency, formatShare, rounded } from '../units.js';
import { withChannels, withTuner } from './tuner.js';

export const formatMultiplex = ({ system, generation, frequency, polarization }: Multiplex): string =>
  [`${system}${generation === 2 ? 2 : ''}`, formatFrequency(frequency), polarization]
    .filter(Boolean)
    .join(' ');

export function formatSignal({ locked, level, strength, snr, quality, uncorrected }: TvSignal): string {
  const parts = [
    locked ? 'locked' : 'no lock',
    level !== undefined && `${rounded(level, 1)} dBm`,
    strength !== undefined && `strength ${formatShare(strength)}`,
    snr !== undefined && `C/N ${rounded(snr, 1)} dB`,
    quality !== undefined && `quality ${formatShare(quality)}`,
    uncorrected !== undefined && `${uncorrected} uncorrected`,
  ];
  return parts.filter(Boolean).join(', ');
}

export function reportChannels(json: boolean | undefined, channels: readonly ChannelEntry[]): Promise<void> {
  const rows = channels.map(({ number = '-', name, radio, scrambled, multiplex }) => [
    number,
    name,
    `${radio ? 'radio' : 'tv'}${scrambled ? ', scrambled' : ''}`,
    multiplex ? formatMultiplex(multiplex) : '-',
  ]);
  return report(json, channels, table([['NUMBER', 'NAME', 'KIND', 'MULTIPLEX'], ...rows]));
}

export const list = ({ options }: Invocation): Promise<void> =>
  withChannels(options, (tv) => reportChannels(options.json, tv.channels));

/** In local time. */
function formatStart({ start }: GuideEvent): string {
  const local = new Date(start.getTime() - start.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

export const guide = ({ operands: [name], options, signal }: Invocation): Promise<void> =>
  withChannels(options, async (tv) => {
    progress('Listening for the guide.');
    const events = await (name === undefined ? tv : tv.channel(name)).guide({
      timeout: timeoutOf(options) || undefined,
      signal,
    });
    if (events.length === 0) say('No guide is broadcast here.');
    const lines = events.map((event) => {
      const channel = name === undefined ? `${event.channel ?? event.serviceId}: ` : '';
      return `${formatStart(event)}  ${`${Math.round(event.duration / 60_000)}`.padStart(3)} min  ${channel}${event.title}`;
    });
    await report(options.json, events, lines);
  });

export const status = ({ operands: [name], options, signal }: Invocation): Promise<void> =>
  (name === undefined ? withTuner : withChannels)(options, async (tv) => {
    const now = await (name === undefined ? tv.status() : tv.channel(name).status({ signal }));
    const { path, name: tuner } = tv.info;
    const where = now.multiplex ? `${formatMultiplex(now.multiplex)}, ` : '';
    await report(options.json, { ...tv.info, ...now }, [`${path} (${tuner}): ${where}${formatSignal(now)}`]);
  });
