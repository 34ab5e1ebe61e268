/** The options of `record`, each by itself and against the others. */
import {
  expectBoolean,
  expectInteger,
  expectListener,
  expectNumber,
  expectOptions,
  expectSignal,
  expectString,
  wrongType,
} from '../base/expect.js';
import { expectQuality } from '../pipeline/image.js';
import { expectCount, expectFps } from '../pipeline/selection.js';
import { STEP_KEYS, stepsOf } from '../pipeline/steps.js';
import { expectTimeout } from '../pipeline/waiter.js';
import { expectKeep } from './keep.js';
import type { RecordOptions } from './options.js';
import { misfit } from './refusals.js';
import { expectSoundOptions, SOUND_KEYS, type SoundKey } from './sound/options.js';

const LONGEST = 2 ** 31 - 1;

const CHECKS: Record<
  Exclude<keyof RecordOptions, SoundKey | (typeof STEP_KEYS)[number]>,
  (name: string, value: never) => unknown
> = {
  frames: (name, value) => value === Infinity || expectInteger(name, value, 1),
  count: (_, value) => expectCount(value),
  fps: (_, value) => expectFps(value),
  keep: (_, value) => expectKeep(value),
  duration: (name, value) => expectNumber(name, value, Number.MIN_VALUE, LONGEST),
  step: (name, value) => expectInteger(name, value, 1),
  skip: (name, value) => expectInteger(name, value, 0),
  timeout: (_, value) => expectTimeout(value),
  force: expectBoolean,
  type: expectString,
  quality: (_, value) => expectQuality(value),
  ffmpeg: (name, value: unknown) => {
    if (!Array.isArray(value) || !value.every((each) => typeof each === 'string' && !each.includes('\0')))
      throw wrongType(name, 'an array of arguments', value);
  },
  copy: expectBoolean,
  lossless: expectBoolean,
  reconnect: expectBoolean,
  segment: (name, value) => expectNumber(name, value, 1, LONGEST),
  interval: (name, value) => expectNumber(name, value, 1, LONGEST),
  signal: (_, value) => expectSignal(value),
  onProgress: expectListener,
};

export function expectRecordOptions(given: RecordOptions | undefined): RecordOptions {
  const options = {
    ...expectOptions('options', given, [
      ...(Object.keys(CHECKS) as (keyof typeof CHECKS)[]),
      ...SOUND_KEYS,
      ...STEP_KEYS,
    ]),
  };
  for (const [name, check] of Object.entries(CHECKS)) {
    const value = options[name as keyof RecordOptions];
    if (value !== undefined) check(name, value as never);
  }
  expectSoundOptions(options);
  const { copy, lossless, step = 1, interval, sound, soundDevice } = options;
  const { isIdle } = stepsOf(options);
  if (copy && (lossless || !isIdle))
    throw misfit(
      '`copy` leaves the picture as it is, so it goes with none of `lossless`, `crop`, `scale`, `deinterlace` and the like.',
    );
  if (interval && step > 1) throw misfit('Give `step` or `interval`, not both.');
  if (interval && (sound || soundDevice))
    throw misfit('A time-lapse has no sound. Leave out `sound` or `interval`.');
  const { frames, count = frames, fps } = options;
  if (interval && fps) throw misfit('Give `fps` or `interval`, not both.');
  if (frames !== undefined && count !== frames) throw misfit('Give `count` or `frames`, not both.');
  return { ...options, count, fps: fps && expectFps(fps) };
}
