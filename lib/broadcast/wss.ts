import { expectBytes } from '../base/bytes.js';
import { hasOddParity } from './error-checks.js';

/** What wide screen signalling (EN 300 294) says about a 625-line picture. */
export interface WideScreenSignal {
  /** The shape of the picture proper, without any black bars. */
  aspectRatio: '4:3' | '14:9' | '16:9' | '>16:9';
  /** Where the picture lies between black bars, if it has them. */
  letterbox: 'none' | 'centre' | 'top';
  /** The picture fills the frame, and must be stretched to 16:9. */
  anamorphic: boolean;
  /** Both fields of a frame show the same instant, so they need no deinterlacing. */
  film: boolean;
  teletextSubtitles: boolean;
  /** Where subtitles are drawn into the video: inside the picture, or in a black bar. */
  openSubtitles: 'none' | 'inside' | 'outside';
  surroundSound: boolean;
  copyright: boolean;
  copyRestricted: boolean;
}

const FORMATS = [
  ['4:3', 'none'],
  ['14:9', 'centre'],
  ['14:9', 'top'],
  ['16:9', 'centre'],
  ['16:9', 'top'],
  ['>16:9', 'centre'],
  ['14:9', 'none'],
  ['16:9', 'none'],
] as const;

const OPEN_SUBTITLES = ['none', 'inside', 'outside'] as const;

/** Decodes the `data` of a `wss` line. Gives `undefined` when the aspect ratio fails its parity check. */
export function decodeWss(data: Uint8Array): WideScreenSignal | undefined {
  const [low = 0, high = 0] = expectBytes('data', data, 2);
  if (!hasOddParity(low & 0x0f)) return undefined;
  const [aspectRatio, letterbox] = FORMATS[low & 7] ?? FORMATS[0];
  return {
    aspectRatio,
    letterbox,
    anamorphic: (low & 7) === 7,
    film: (low & 0x10) !== 0,
    teletextSubtitles: (high & 0x01) !== 0,
    openSubtitles: OPEN_SUBTITLES[(high >> 1) & 3] ?? 'none',
    surroundSound: (high & 0x08) !== 0,
    copyright: (high & 0x10) !== 0,
    copyRestricted: (high & 0x20) !== 0,
  };
}
