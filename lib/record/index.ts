/** Recording, sound and saving. Each call loads what it needs, which keeps importing the package quick. */
import { EventEmitter } from 'node:events';
import { expectBoolean, expectOptions, expectString } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import { type Device, expectDevice, type FrameSource } from '../device/device.js';
import { expectSource } from '../pipeline/iterable-source.js';
import { SOURCE } from '../pipeline/source.js';
import { expectBytes } from '../pixel/checks.js';
import type { Recording, RecordOptions, RecordTarget } from './options.js';
import type { SoundStream } from './sound/input.js';

/**
 * Records a device, or your own frames, to a file whose extension tells its type. Timestamps set the pace, so the file is as
 * long as the event. Containers and sound need `ffmpeg`. The name may hold a date, as in `cam-%Y%m%d-%H%M%S.mkv`.
 * In its place may stand a URL of rtmp, rtsp, srt or udp, or a Writable, which is ended afterwards.
 *
 * @example
 * ```ts
 * const { frames, dropped } = await record(card, 'tape.mkv', { sound: true, lossless: true, duration: 90_000 });
 * ```
 */
export async function record(
  source: FrameSource,
  file: RecordTarget,
  options?: RecordOptions,
): Promise<Recording> {
  const frames = expectSource(source);
  frames.holdPast?.();
  // A stream that fails while the recorder loads must not end the process. It is asked again later.
  if (file instanceof EventEmitter && !file.listeners('error').includes(ignore)) file.on('error', ignore);
  try {
    const [{ runRecording }, { chooseTarget }] = await Promise.all([
      import('./run.js'),
      import('./target.js'),
    ]);
    return await runRecording(frames, await chooseTarget(file, options));
  } finally {
    await frames.release?.();
  }
}

/**
 * Refuses what `record` would refuse of a file and options, with no device, and touches nothing. For a URL, `server` is
 * the part that is no secret.
 */
export async function checkRecording(
  file: RecordTarget,
  options?: RecordOptions,
): Promise<{ readonly isRaw: boolean; readonly server?: string }> {
  const { kind, server } = await (await import('./target.js')).chooseTarget(file, options);
  return { isRaw: kind === 'raw', ...(server && { server: server.name }) };
}

/**
 * A device's sound, through `ffmpeg`. A TV card is unmuted and routed until the stream is closed. `soundDevice` names
 * another source than `info.soundDevice`: `hw:1,0` for ALSA, `pulse:NAME`, `/dev/dsp1` for OSS, or `sndio:snd/1`.
 */
export async function openSound(
  device: Device,
  options?: { readonly soundDevice?: string },
): Promise<SoundStream> {
  expectDevice(device);
  const { soundDevice } = expectOptions('options', options, ['soundDevice']);
  if (soundDevice !== undefined) expectString('soundDevice', soundDevice);
  return (await import('./sound/input.js')).SoundStream.open(device[SOURCE], soundDevice);
}

/** Options of {@link saveFile} and {@link checkWritable}. */
export interface SaveOptions {
  /** Replaces a file that exists. */
  readonly force?: boolean;
}

const expectForce = (options: SaveOptions | undefined): boolean =>
  expectBoolean('force', expectOptions('options', options, ['force']).force ?? false);

/** Refuses a file that `saveFile` could not or may not write, and touches nothing. */
export async function checkWritable(file: string, options?: SaveOptions): Promise<void> {
  return (await import('./files.js')).expectWritable(expectString('file', file), expectForce(options));
}

/** Gives a file all of `data`, or leaves it as it was. A date in the name is filled in; it resolves to the name. */
export async function saveFile(file: string, data: ArrayBufferView, options?: SaveOptions): Promise<string> {
  const [bytes, force] = [expectBytes('data', data), expectForce(options)];
  const [{ saveNew, saveWhole }, { Names }] = await Promise.all([import('./files.js'), import('./names.js')]);
  const names = new Names(expectString('file', file), false);
  const name = names.next(new Date());
  if (names.isDated && !force) return names.firstFree(name, (each) => saveNew(each, bytes));
  await saveWhole(name, bytes, force);
  return name;
}
