import { monotonicNow } from '../base/clock.js';
import { hasCode } from '../base/errors.js';
import type { Device } from '../device/device.js';
import type { Mode } from '../device/setup/modes.js';
import { isByteStream } from '../pixel/formats.js';
import type { Recording, RecordOptions } from './options.js';
import { isMultiplex } from './packing.js';
import { Recorder } from './recorder.js';
import { misfit } from './refusals.js';
import { letPlay, SoundStream } from './sound/input.js';
import { SoundTrack } from './sound/track.js';
import { chooseTarget, type Target } from './target.js';

/** Starts the sound. Resolves to its track, if it is ours to add, and to the function that stops it. */
async function startSound(
  device: Device,
  { hasSound, options }: Target,
  { format }: Mode,
  recorder: Recorder,
): Promise<[SoundTrack | undefined, () => Promise<void>]> {
  if (!hasSound) return [undefined, async () => {}];
  if (isMultiplex(format)) return [undefined, await letPlay(device)];
  const [sound, track] = [await SoundStream.open(device, options.soundDevice), new SoundTrack()];
  sound.on('data', (chunk: Buffer) => track.add(chunk, monotonicNow()));
  sound.on('lost', ({ message }: Error) => recorder.notify('sound-lost', `${message} The picture goes on.`));
  sound.on('back', () => {
    track.restart();
    recorder.notify('sound-back', 'The sound is back.');
  });
  return [track, () => sound.close()];
}

export async function runRecording(
  device: Device,
  file: string,
  options: RecordOptions | undefined,
): Promise<Recording> {
  const target = await chooseTarget(file, options);
  const { step = 1, interval, segment, signal, timeout } = target.options;
  const mode = await device.getMode().catch(async (error: unknown) => {
    if (!hasCode(error, 'ERR_DISCONNECTED')) throw error;
    // With `reconnect` this waits for the device, and otherwise it fails too.
    await device.read({ signal, timeout });
    return device.getMode();
  });
  if (
    isByteStream(mode.format) &&
    target.options.copy &&
    (step > 1 || interval || (segment && mode.format !== 'h264'))
  )
    throw misfit(
      `The pieces of ${mode.format} depend on one another, so \`step\`, \`interval\` and \`segment\` cannot part them.`,
    );
  const recorder = new Recorder(device, target, mode);
  const [track, stopSound] = await startSound(device, target, mode, recorder);
  try {
    await recorder.run(track);
    return recorder.result;
  } catch (error) {
    throw error instanceof Error ? Object.assign(error, { recording: recorder.result }) : error;
  } finally {
    await stopSound();
  }
}
