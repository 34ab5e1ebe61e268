import { Device, open, type ScanResult, type Tuner, type TunerDevice } from '../../index.js';
import type { Command } from '../command.js';
import { findTuner, withDevice } from '../devices.js';
import { isCaptureError, tolerate, UsageError } from '../errors.js';
import { runUntil } from '../interrupt.js';
import { OPTIONS, type Options } from '../options.js';
import { applyCaptureOptions, applySource, applyTuning, selectTuner } from '../setup.js';
import { offerToStay, unmute } from '../sound.js';
import { progress, report, say, table } from '../terminal.js';
import { expectTuner, settledReception } from '../tuning.js';
import { counted, formatFrequency, formatReception, formatShare } from '../units.js';
import { parseStation } from '../values.js';

/** V4L2 measures and plays the current input, so it needs the video node. Opening bktr's would reset the card. */
async function openReceiver(options: Options): Promise<Device | TunerDevice> {
  const tuner = await findTuner(options, 'tv');
  const isTelevision = (await tuner.listBands()).some(({ name }) => name === 'tv');
  const needsVideo =
    options.input !== undefined || options.norm || (tuner.info.api === 'v4l2' && isTelevision);
  const video =
    needsVideo &&
    (await open(tuner.info.path).catch(async (error: unknown) => {
      if (isCaptureError(error, 'ERR_NOT_A_CAPTURE_DEVICE')) return undefined;
      await tuner.close();
      throw error;
    }));
  if (!video) return tuner;
  await tuner.close();
  return video;
}

async function prepare(device: Device | TunerDevice, options: Options): Promise<Tuner> {
  if (device instanceof Device) {
    // Another program's capture holds the input where it is, and the tuner works all the same.
    if (options.input === undefined) await selectTuner(device).catch(tolerate('ERR_DEVICE_BUSY'));
    await applySource(device, options);
    await applyTuning(device, options);
  } else await applyCaptureOptions(device, options);
  return expectTuner(device);
}

export const tune: Command = {
  summary: 'Tune to a channel or a frequency, and turn the sound on',
  operands: 'CHANNEL',
  options: ['stay', 'duration', 'json', 'input', 'norm', 'channel-set'],
  examples: ['tune E5', 'tune 21 --channel-set weurope', 'tune 471.25MHz --stay'],

  async run(invocation) {
    const { operands, options } = invocation;
    const channel = parseStation(operands[0] ?? '');
    if (!channel) throw new UsageError(`tune takes ${OPTIONS.channel.takes}, not '${operands[0]}'.`);
    await withDevice(openReceiver(options), async (device) => {
      const tuner = await prepare(device, options);
      await applyTuning(device, { 'channel-set': options['channel-set'], channel });
      await unmute(device.audio);
      const reception = await settledReception(tuner);
      await report(options.json, reception, [`Tuned to ${formatReception(reception)}`]);
      if (!reception.locked) await pointToRadio(tuner);
      await offerToStay(device, invocation);
    });
  },
};

/** On bktr, television and FM overlap, and `tune` means television. */
async function pointToRadio(tuner: Tuner): Promise<void> {
  const [frequency = 0, band, bands] = await Promise.all([
    tuner.getFrequency(),
    tuner.getBand(),
    tuner.listBands(),
  ]);
  const isFm = bands.some(({ name, min, max }) => name === 'fm' && frequency >= min && frequency <= max);
  if (band.name === 'tv' && isFm) say('That is the television band. For FM, use the radio command.');
}

async function sweep(tuner: Tuner, { settle }: Options, interrupt: AbortSignal): Promise<ScanResult[]> {
  const results: ScanResult[] = [];
  await runUntil(interrupt, undefined, async (signal) => {
    for await (const result of tuner.scan({ signal, settle: settle && settle * 1000 })) {
      // Some carriers have two names, such as E5 and Italy's D.
      if (!results.some(({ channel }) => channel.frequency === result.channel.frequency))
        results.push(result);
      const stations = counted(results.filter(({ found }) => found).length, 'station');
      progress(`${formatShare(result.progress)}  channel ${result.channel.name}, ${stations} so far`);
    }
  });
  return results;
}

export const scan: Command = {
  summary: 'Search a channel set for stations',
  options: ['all', 'settle', 'json', 'input', 'norm', 'channel-set'],
  examples: ['scan --channel-set weurope', 'scan --all --json'],

  async run({ options, signal }) {
    await withDevice(openReceiver(options), async (device) => {
      const before = device instanceof Device && options.input === undefined && (await device.getInput());
      const tuner = await prepare(device, options);
      const set = await tuner.getChannelSet();
      const results = await sweep(tuner, options, signal);
      if (before && before.index !== (await device.getInput()).index) await device.setInput(before.index);

      const shown = results.filter(({ found }) => found || options.all);
      const rows = shown.map(({ channel, signal }) => [
        channel.name,
        formatFrequency(channel.frequency),
        formatShare(signal),
      ]);
      await report(
        options.json,
        shown.map(({ channel, signal, found }) => ({ ...channel, signal, found })),
        table(rows.length > 0 ? [['CHANNEL', 'FREQUENCY', 'SIGNAL'], ...rows] : []),
      );
      const stations = results.filter(({ found }) => found).length;
      const hint = stations === 0 ? ' Check the aerial, or try another --channel-set.' : '';
      say(`Found ${counted(stations, 'station')} on ${counted(results.length, 'channel')} of ${set}.${hint}`);
      signal.throwIfAborted();
    });
  },
};
