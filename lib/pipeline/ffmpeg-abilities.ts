import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CaptureError } from '../base/errors.js';
import { within } from '../base/serial.js';
import { Ffmpeg } from './ffmpeg-process.js';

/** What the user's ffmpeg is, and what it was built with. */
export interface FfmpegAbilities {
  /** As it names itself: `5.1.6-0+deb12u1`. */
  readonly name: string;
  /** 501 for 5.1. */
  readonly release: number;
  readonly encoders: ReadonlySet<string>;
}

export const OLDEST_FFMPEG = { name: '4.3', release: 403 };
const ANSWER_MS = 60_000;

/** By the search path, which a program may change. A failure is not kept, since ffmpeg may be installed later. */
const known = new Map<string | undefined, Promise<FfmpegAbilities>>();

/** A build from git has no number, and libavformat's then tells its age. What tells neither is taken to be new. */
function releaseOf(name: string, banner: string): number {
  const [, major, minor] = /^n?(\d{1,2})\.(\d+)/.exec(name) ?? [];
  if (major) return 100 * Number(major) + Number(minor);
  const library = Number(/libavformat +(\d+)/.exec(banner)?.[1] ?? Infinity);
  return library === 58 ? OLDEST_FFMPEG.release : 100 * (library - 54);
}

/** The option by which frames keep their times, with no repeats in the gaps. */
export const variableRate = (release: number): string => `${release < 501 ? '-vsync' : '-fps_mode:v'} vfr`;

async function ask(): Promise<FfmpegAbilities> {
  const ffmpeg = await Ffmpeg.start(['-encoders'], ['ignore', 'pipe', 'pipe'], 'ffmpeg is not installed.');
  const list = text(ffmpeg.child.stdout as Readable);
  if (!(await within(ANSWER_MS, ffmpeg.ended))) ffmpeg.child.kill('SIGKILL');
  await ffmpeg.ended;
  if (ffmpeg.child.exitCode !== 0) throw new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${ffmpeg.reason}`);
  const name = /version (\S+)/.exec(ffmpeg.complaint)?.[1] ?? 'of an unknown version';
  const encoders = (await list).match(/(?<=^ [VA][.A-Z]{5} )\w\S*/gm);
  return { name, release: releaseOf(name, ffmpeg.complaint), encoders: new Set(encoders) };
}

/** Asks once. Where there is no ffmpeg, it is `ERR_MISSING_DEPENDENCY`. */
export function ffmpegAbilities(): Promise<FfmpegAbilities> {
  const { PATH } = process.env;
  const asking = known.get(PATH) ?? ask();
  known.set(PATH, asking);
  asking.catch(() => known.delete(PATH));
  return asking;
}
