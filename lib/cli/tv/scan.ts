import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { checkWritable } from '../../index.js';
import { readChannels, type TvRegion, type TvScanOptions, type TvScanProgress } from '../../tv/index.js';
import type { Invocation } from '../command.js';
import { UsageError } from '../errors.js';
import { timeoutOf } from '../setup.js';
import { progress, say } from '../terminal.js';
import { counted } from '../units.js';
import { parseFrequency } from '../values.js';
import { formatMultiplex, formatSignal, reportChannels } from './reports.js';
import { channelFileOf, isRecordedFile, withTuner } from './tuner.js';

const WHERE =
  'a region (europe, north-america, australia, taiwan), frequencies in MHz, or a table of transmitters';
const HIGHEST = 3e10;

async function placesOf(words: readonly string[]): Promise<TvScanOptions> {
  const [first] = words;
  const frequencies = words.map((word) => parseFrequency(word)?.find((hertz) => hertz <= HIGHEST) ?? 0);
  if (first !== undefined && frequencies.every(Boolean)) return { frequencies };
  if (first === undefined || words.length > 1) throw new UsageError(`tv scan needs ${WHERE}.`);
  const isFile = first.includes('/') || existsSync(first);
  return isFile
    ? { multiplexes: (await readChannels(first)).multiplexes }
    : { region: first.toLowerCase() as TvRegion };
}

function onProgress({ done, total, multiplex, signal, channels }: TvScanProgress): void {
  if (signal.locked)
    say(`${formatMultiplex(multiplex)}: ${counted(channels.length, 'channel')}; ${formatSignal(signal)}`);
  progress(`${done} of ${total}: ${formatMultiplex(multiplex)}`);
}

export const scan = ({ operands, options, signal }: Invocation): Promise<void> =>
  withTuner(options, async (tv) => {
    if (isRecordedFile(tv)) return reportChannels(options.json, tv.channels);
    const [file, before, places] = [channelFileOf(options), tv.channels, await placesOf(operands)];
    if (file && !options.channels) await mkdir(dirname(file), { recursive: true });
    if (file) await checkWritable(file, { force: true });
    const { system, lnb, diseqc: port, 'symbol-rate': symbolRate } = options;
    const how = {
      system,
      lnb,
      port,
      symbolRate,
      timeout: timeoutOf(options) || undefined,
      signal,
      onProgress,
    };
    // A scan that is cut short keeps what it has found.
    const found = await tv.scan({ ...places, ...how }).finally(async () => {
      if (!file || tv.channels === before) return;
      await tv.saveChannels(file, { force: true });
      say(`${file} holds ${counted(tv.channels.length, 'channel')}.`);
    });
    await reportChannels(options.json, found);
  });
