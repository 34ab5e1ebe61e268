import { captionLinesAt } from './captions.js';
import type { BroadcastLine } from './lines.js';
import { teletextLinesAt } from './teletext.js';

export { type RawVbiLayout, renderRawVbi } from './raw-vbi.js';
export { type RdsStation, rdsGroupAt } from './rds.js';
export type { BroadcastLine };

const FULL_FORMAT_4_3 = 0x08;

/** What a mock station sends in a frame, in order: captions with 525 lines, teletext and WSS with 625. */
export function slicedLinesAt(scanning: 525 | 625, frameNumber: number): BroadcastLine[] {
  if (scanning === 525) return captionLinesAt(frameNumber);
  const wss: BroadcastLine = { service: 'wss', field: 1, line: 23, data: Uint8Array.of(FULL_FORMAT_4_3, 0) };
  return [...teletextLinesAt(frameNumber), wss].sort((a, b) => a.line - b.line);
}
