/** The options of all that takes sound. It is apart from the recorder, which loads only when it is used. */
import { expectBoolean, expectListener, expectString } from '../../base/expect.js';
import type { RecordOptions } from '../options.js';

export const SOUND_KEYS = ['sound', 'soundDevice', 'onNotice'] as const;

export type SoundKey = (typeof SOUND_KEYS)[number];

export function expectSoundOptions({ sound, soundDevice, onNotice }: Pick<RecordOptions, SoundKey>): void {
  if (sound !== undefined) expectBoolean('sound', sound);
  if (soundDevice !== undefined) expectString('soundDevice', soundDevice);
  expectListener('onNotice', onNotice);
}
