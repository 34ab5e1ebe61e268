/** The encoder for each type of file, among those that the user's ffmpeg has, and its settings for a quality. */
import type { FfmpegAbilities } from './ffmpeg-abilities.js';

/** It gives the defaults that each encoder is known for: a CRF of 23 in x264, and of 30 in VP9. */
const DEFAULT_QUALITY = 70;

/** From a quality of 1 to 100, and the pixels in a second. */
type Settings = (quality: number, pixels: number) => string;

const byQuantiser: Settings = (quality) => `-qmin 1 -q:v ${Math.round(2 ** ((100 - quality) / 20.2))}`;
const bitRateOf = (quality: number, pixels: number): number =>
  Math.max(50_000, Math.round(0.15 * pixels * 2 ** ((quality - DEFAULT_QUALITY) / 15)));
const byBitRate: Settings = (quality, pixels) => `-b:v ${bitRateOf(quality, pixels)}`;

/** FFmpeg's defaults will not do: some encoders are too slow for live video, and the others get only 200 kb/s. */
const SETTINGS = {
  libx264: (quality) => `-preset veryfast -crf ${Math.round(51 - 0.4 * quality)}`,
  libopenh264: byBitRate,
  'libvpx-vp9': (quality) => `-deadline realtime -cpu-used 8 -crf ${Math.round(63 - 0.47 * quality)} -b:v 0`,
  libvpx: (quality, pixels) => `-deadline realtime -cpu-used 8 ${byBitRate(quality, pixels)}`,
  mpeg4: byQuantiser,
  mpeg2video: byQuantiser,
  flv: byQuantiser,
} satisfies Record<string, Settings>;

export type Encoder = keyof typeof SETTINGS;

/** The ones that servers and browsers take. */
export const H264_ENCODERS: readonly Encoder[] = ['libx264', 'libopenh264'];

/** The best first. Hardware encoders are left out: ffmpeg lists them whether or not the hardware is there. */
const CHOICES: readonly (readonly [RegExp, readonly Encoder[]])[] = [
  [/^(mp4|m4v|mov|mkv)$/, ['libx264', 'libopenh264', 'mpeg4']],
  [/^(ts|m2ts|mts|m3u8)$/, ['libx264', 'libopenh264', 'mpeg2video']],
  [/^webm$/, ['libvpx-vp9', 'libvpx']],
  [/^avi$/, ['mpeg4']],
  [/^(mpg|mpeg|vob)$/, ['mpeg2video']],
  [/^flv$/, ['libx264', 'libopenh264', 'flv']],
];

/** None for a type that is left to FFmpeg's own default. */
export const encodersFor = (type: string): readonly Encoder[] =>
  CHOICES.find(([types]) => types.test(type))?.[1] ?? [];

export const chooseEncoder = (
  choices: readonly Encoder[],
  { encoders }: FfmpegAbilities,
): Encoder | undefined => choices.find((name) => encoders.has(name));

export const encoderArguments = (encoder: Encoder, pixels: number, quality = DEFAULT_QUALITY): string[] =>
  `-c:v ${encoder} ${SETTINGS[encoder](quality, pixels)}`.split(' ');

/** For a type that is left to FFmpeg's own encoder. Those that would be 200 kb/s get a rate even if none is asked for. */
export function bitRateArguments(type: string, pixels: number, quality: number | undefined): string[] {
  const isCoarse = /^(wmv|asf|ogv|ogg|nut|m1v|m2v|mxf|3gp)$/.test(type);
  return isCoarse || quality ? byBitRate(quality ?? DEFAULT_QUALITY, pixels).split(' ') : [];
}

/** What keeps an encoder from holding pictures back. WebRTC gateways cannot pass B-frames on either. */
export const promptArguments = (encoder: Encoder): string[] =>
  encoder === 'libx264' ? ['-tune', 'zerolatency'] : /^libvpx/.test(encoder) ? ['-lag-in-frames', '0'] : [];

/** A noisy picture must not flood a network. */
export function ceilingArguments(pixels: number, quality = DEFAULT_QUALITY): string[] {
  const rate = String(Math.min(2 ** 30, bitRateOf(quality, pixels)));
  return ['-maxrate', rate, '-bufsize', rate];
}
