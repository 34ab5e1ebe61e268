import type { RdsData, TunerDevice } from '../../index.js';
import type { Command } from '../command.js';
import { findTuner, withDevice } from '../devices.js';
import { isCaptureError, UsageError } from '../errors.js';
import { runUntil, untilAborted } from '../interrupt.js';
import type { Options } from '../options.js';
import { applySettings } from '../settings.js';
import { unmute } from '../sound.js';
import { report, say } from '../terminal.js';
import { settledReception, tuneFrequency } from '../tuning.js';
import { formatReception } from '../units.js';
import { parseFrequency } from '../values.js';

function linesOf({ programmeId, name, programmeTypeName, text, clock }: RdsData): string[] {
  const localTime = clock && new Date(clock.time.getTime() + clock.offsetMinutes * 60_000);
  const fields = {
    Id: programmeId?.toString(16).toUpperCase().padStart(4, '0'),
    Station: name?.trim(),
    Type: programmeTypeName,
    Text: text?.trim(),
    Clock: localTime?.toISOString().slice(0, 16).replace('T', ' '),
  };
  return Object.entries(fields).flatMap(([label, value]) => (value ? `${label.padEnd(8)} ${value}` : []));
}

/** Prints the reception, and then each part of the RDS as it comes or changes. */
async function listen(tuner: TunerDevice, { json, rbds }: Options, signal: AbortSignal): Promise<void> {
  const reception = await settledReception(tuner);
  await report(json, reception, [`Tuned to ${formatReception(reception)}`]);
  let shown: string[] = [];
  try {
    for await (const rds of tuner.rds({ signal, standard: rbds ? 'rbds' : 'rds' })) {
      const lines = linesOf(rds);
      await report(
        json,
        { ...reception, rds },
        lines.filter((line) => !shown.includes(line)),
      );
      shown = lines;
    }
  } catch (error) {
    if (!isCaptureError(error, 'ERR_UNSUPPORTED')) throw error;
    say(`${tuner.info.path} has no RDS. Press Ctrl-C to stop.`);
    await untilAborted(signal);
  }
}

export const radio: Command = {
  summary: 'Play a radio station, and show its RDS',
  operands: 'FREQUENCY',
  options: ['duration', 'rbds', 'set', 'json'],
  examples: ['radio 95.0', 'radio 990kHz --duration 1h --set volume=60%'],

  async run({ operands: [frequency = ''], options, signal }) {
    if (!parseFrequency(frequency))
      throw new UsageError(`radio takes a frequency such as 95.0 or 990kHz, not '${frequency}'.`);
    await withDevice(findTuner(options, 'radio'), async (tuner) => {
      const bands = (await tuner.listBands()).filter(({ name }) => name !== 'tv');
      if (bands.length === 0)
        throw new Error(`${tuner.info.path} is no radio. Try a node such as /dev/radio0.`);
      await tuneFrequency(tuner, frequency, bands);
      const wasMuted = await unmute(tuner.audio);
      try {
        if (options.set) await applySettings(tuner, options.set);
        await runUntil(signal, options.duration, (end) => listen(tuner, options, end));
      } finally {
        // After an unplug this fails too, and the first error says more.
        if (wasMuted) await tuner.audio.setMuted(true).catch(() => {});
      }
    });
  },
};
