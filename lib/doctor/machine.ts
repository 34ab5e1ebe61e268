/** The checks that need no device. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { hasDevices, loadAddon } from '../kernel/addon.js';
import { ffmpegAbilities, OLDEST_FFMPEG } from '../pipeline/ffmpeg-abilities.js';
import { chooseEncoder, encodersFor } from '../pipeline/ffmpeg-encoders.js';
import { nativePixel } from '../pixel/native.js';
import { loadSharp } from '../pixel/sharp.js';
import { hasTurbo } from '../pixel/turbo.js';
import type { Examine, Finding } from './report.js';

const SOUND_INPUTS = ['alsa', 'pulse', 'oss', 'sndio'];

const outputOf = async (program: string, ...args: string[]): Promise<string> =>
  (await promisify(execFile)(program, args, { timeout: 60_000 })).stdout;

async function lookAtFfmpeg(): Promise<Finding> {
  const abilities = await ffmpegAbilities().catch(() => undefined);
  if (!abilities)
    return {
      status: 'warning',
      detail: 'It is not installed, or does not run. Install it to record containers and sound.',
    };
  const version = `version ${abilities.name}`;
  if (abilities.release < OLDEST_FFMPEG.release)
    return {
      status: 'warning',
      detail: `${version} is too old. Containers need ${OLDEST_FFMPEG.name} or later.`,
    };
  const encoders = ['mp4', 'webm'].map(
    (type) => `${chooseEncoder(encodersFor(type), abilities) ?? 'nothing'} for .${type}`,
  );
  const inputs = await outputOf('ffmpeg', '-hide_banner', '-devices');
  const sound = SOUND_INPUTS.filter((name) => new RegExp(`^ D. +${name} `, 'm').test(inputs));
  return {
    detail: `${version}, with sound from ${sound.join(', ') || 'no system'}; ${encoders.join(', ')}`,
  };
}

async function lookAtSysctl(): Promise<Finding> {
  if ((await outputOf('sysctl', '-n', 'kern.video.record')).trim() !== '0')
    return { detail: 'kern.video.record is on' };
  return {
    status: 'failed',
    detail: 'OpenBSD blanks every frame of a webcam. As root, run "sysctl kern.video.record=1".',
  };
}

export async function examineMachine(examine: Examine): Promise<void> {
  const lookAtAddon = (): Finding => {
    loadAddon();
    return { detail: `${nativePixel().kernels} kernels` };
  };
  // Where there are no devices, the mocks do without it.
  const hasAddon = await examine('addon', lookAtAddon, hasDevices() ? undefined : 'warning');
  const slower = "It did not load, so JPEG takes three times the work. Install the system's libturbojpeg.";
  if (hasAddon && hasDevices())
    await examine('libjpeg-turbo', () =>
      hasTurbo() ? { detail: 'loaded' } : { status: 'warning', detail: slower },
    );
  await examine(
    'sharp',
    async () => ({
      detail: `version ${(await loadSharp(hasAddon ? 'Writing PNG' : 'Writing PNG or JPEG')).versions.sharp}`,
    }),
    'warning',
  );
  await examine('ffmpeg', lookAtFfmpeg, 'warning');
  if (process.platform === 'openbsd') await examine('sysctl', lookAtSysctl, 'warning');
}
