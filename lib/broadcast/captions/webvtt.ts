import { expectNumber, expectOptions, wrongType } from '../../base/expect.js';
import type { Cue } from './screen.js';

/** What a WebVTT file begins with. */
export const WEBVTT_HEADER = 'WEBVTT\n\n';

/** Options for writing WebVTT. */
export interface WebVttOptions {
  /** The timestamp, in microseconds, that becomes 00:00:00.000: usually the first frame's. Default 0. */
  origin?: number;
}

type TimedText = Pick<Cue, 'start' | 'end' | 'text'>;

const expectTime = (name: string, value: unknown): number =>
  expectNumber(name, value, 0, Number.MAX_SAFE_INTEGER);

function formatTime(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return hours + new Date(milliseconds % 3_600_000).toISOString().slice(13, 23);
}

/** An empty line would end the cue, and escaping `>` also rules out a second `-->`. */
function escapeText(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .split(/[\r\n]/)
    .map((line) => line.replace(/\p{Cc}/gu, ''))
    .filter((line) => line.trim() !== '')
    .join('\n');
}

/** One cue as a WebVTT block with its closing empty line, for writing after {@link WEBVTT_HEADER}. */
export function formatWebVttCue(cue: TimedText, options?: WebVttOptions): string {
  const origin = expectTime('origin', expectOptions('options', options, ['origin']).origin ?? 0);
  if (typeof cue?.text !== 'string') throw wrongType('cue', '{ start, end, text }', cue);
  const since = (key: 'start' | 'end'): number =>
    Math.round((expectTime(`cue.${key}`, cue[key]) - origin) / 1000);
  const start = Math.max(0, since('start'));
  // WebVTT demands that a cue end after it starts.
  const end = Math.max(start + 1, since('end'));
  return `${formatTime(start)} --> ${formatTime(end)}\n${escapeText(cue.text)}\n\n`;
}

/** A whole WebVTT file, with the cues in order of their start. */
export function formatWebVtt(cues: readonly TimedText[], options?: WebVttOptions): string {
  if (!Array.isArray(cues)) throw wrongType('cues', 'an array', cues);
  const blocks = cues.map((cue: TimedText) => ({ block: formatWebVttCue(cue, options), start: cue.start }));
  return blocks.sort((a, b) => a.start - b.start).reduce((file, { block }) => file + block, WEBVTT_HEADER);
}
