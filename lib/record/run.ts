import { type Source, type Traits, UNKNOWN_TRAITS } from '../pipeline/source.js';
import { expectFfmpegFor } from './ffmpeg/arguments.js';
import type { Recording, RecordOptions } from './options.js';
import { expectCopyable, isMultiplex } from './packing.js';
import { Recorder } from './recorder.js';
import { SoundBacklog } from './sound/backlog.js';
import { SoundStream } from './sound/input.js';
import { chooseTarget, type Target } from './target.js';
import { needsFfmpeg } from './video-file.js';

/** Starts the sound. Resolves to its backlog, if it is ours to add, and to the function that stops it. */
async function startSound(
  source: Source,
  { hasSound, options: { soundDevice, signal } }: Target,
  { mode }: Traits,
  { notify }: Recorder,
): Promise<[SoundBacklog?, (() => Promise<void>)?]> {
  if (!hasSound || signal?.aborted) return [];
  if (mode && isMultiplex(mode.format)) return [undefined, await source.letPlay?.()];
  const [sound, backlog] = [
    await SoundStream.open(source, soundDevice),
    new SoundBacklog(() => source.now()),
  ];
  sound.on('data', (chunk: Buffer) => backlog.add(chunk));
  sound.on(
    'lost',
    ({ message }: Error) => signal?.aborted || notify('sound-lost', `${message} The picture goes on.`),
  );
  sound.on('back', () => {
    backlog.restart();
    notify('sound-back', 'The sound is back.');
  });
  return [backlog, () => sound.close()];
}

function unlessAborted(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) resolve(undefined);
    signal?.addEventListener('abort', resolve);
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', resolve));
  });
}

export async function runRecording(
  source: Source,
  file: string,
  options: RecordOptions | undefined,
): Promise<Recording> {
  const target = await chooseTarget(file, options);
  const { signal, timeout } = target.options;
  const traits = await source.describe({ signal, timeout }).catch((error: unknown) => {
    if (!signal?.aborted || error !== signal.reason) throw error;
    return UNKNOWN_TRAITS;
  });
  const format = traits.mode?.format;
  if (format) expectCopyable(target, format, source.name);
  const recorder = new Recorder(source, target, traits);
  const [sound, stopSound] = await startSound(source, target, traits, recorder);
  try {
    if (needsFfmpeg(target, format)) await unlessAborted(expectFfmpegFor(file, target.options), signal);
    await recorder.run(sound);
    return recorder.summary;
  } catch (error) {
    // A program's own error may be frozen.
    if (error instanceof Error) Reflect.set(error, 'recording', recorder.summary);
    throw error;
  } finally {
    await stopSound?.();
  }
}
