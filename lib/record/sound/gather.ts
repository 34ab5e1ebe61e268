import type { Source } from '../../pipeline/source.js';
import type { RecordNotice } from '../options.js';
import { type KeptSound, SoundBacklog } from './backlog.js';
import { SoundStream } from './input.js';

/** Sound that is being gathered. A multiplex has its own, and then there is no backlog. */
export interface Gathering {
  readonly backlog?: KeptSound;
  stop?(): Promise<void>;
}

/** A source that has the sound of its past frames. */
export interface SourceWithSound extends Source {
  readonly keptSound?: KeptSound;
}

export async function gatherSound(
  source: Source,
  soundDevice: string | undefined,
  notify: (type: RecordNotice['type'], message: string) => void,
  past?: number,
): Promise<Gathering> {
  const sound = await SoundStream.open(source, soundDevice);
  const backlog = new SoundBacklog(() => source.now(), past);
  sound.on('data', (chunk: Buffer) => backlog.add(chunk));
  sound.on('lost', ({ message }: Error) => notify('sound-lost', `${message} The picture goes on.`));
  sound.on('back', () => {
    backlog.restart();
    notify('sound-back', 'The sound is back.');
  });
  return { backlog, stop: () => sound.close() };
}
