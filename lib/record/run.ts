import { type Source, type Traits, UNKNOWN_TRAITS } from '../pipeline/source.js';
import { forBroadcast } from './broadcast.js';
import { expectFfmpegFor } from './ffmpeg/arguments.js';
import type { Recording } from './options.js';
import { endStream } from './outlet.js';
import { expectCopyable, isMultiplex, optionsFor } from './packing.js';
import { Recorder } from './recorder.js';
import { type Gathering, gatherSound, type SourceWithSound } from './sound/gather.js';
import type { Target } from './target.js';
import { needsFfmpeg } from './video-file.js';

async function startSound(
  source: SourceWithSound,
  { hasSound, options: { soundDevice, signal } }: Target,
  { mode }: Traits,
  { notify }: Recorder,
): Promise<Gathering> {
  if (!hasSound || signal?.aborted) return {};
  if (source.keptSound && soundDevice === undefined) return { backlog: source.keptSound };
  if (mode && isMultiplex(mode.format)) return { stop: await source.letPlay?.() };
  return gatherSound(source, soundDevice, (type, message) => signal?.aborted || notify(type, message));
}

/** A source that keeps sound gives it to every recording that can hold it, unless `sound` is false. */
function withKeptSound(target: Target, { keptSound }: SourceWithSound): Target {
  const { kind, delivery, options } = target;
  const takesSound =
    kind === 'container' && delivery !== 'view' && options.sound !== false && !options.interval;
  return keptSound && takesSound ? { ...target, hasSound: true } : target;
}

function unlessAborted(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) resolve(undefined);
    signal?.addEventListener('abort', resolve);
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', resolve));
  });
}

export async function runRecording(given: Source, wanted: Target): Promise<Recording> {
  const [source, chosen] = forBroadcast(given, wanted);
  const { signal, timeout } = chosen.options;
  const traits = await source.describe({ signal, timeout }).catch((error: unknown) => {
    if (!signal?.aborted || error !== signal.reason) throw error;
    return UNKNOWN_TRAITS;
  });
  const target = withKeptSound(chosen, source);
  const format = traits.mode?.format;
  if (format) expectCopyable(target, format, source.name);
  const recorder = new Recorder(source, target, traits);
  let sound: Gathering = {};
  try {
    sound = await startSound(source, target, traits, recorder);
    const intent = { ...target, options: optionsFor(target, format) };
    if (needsFfmpeg(target, format))
      await unlessAborted(expectFfmpegFor(target.names.pattern, intent), signal);
    await recorder.run(sound.backlog);
    // A stream that got no frame has not been ended yet.
    if (target.stream) endStream(target.stream);
    return recorder.summary;
  } catch (error) {
    // A program's own error may be frozen.
    if (error instanceof Error) Reflect.set(error, 'recording', recorder.summary);
    throw error;
  } finally {
    await Promise.all([recorder.leaveSource(), sound.stop?.()]);
  }
}
