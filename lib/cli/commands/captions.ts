import type { Cue } from '../../vbi/index.js';
import type { Command } from '../command.js';
import { UsageError } from '../errors.js';
import { SOURCE_OPTIONS } from '../options.js';
import { emit, report, say } from '../terminal.js';
import { withLines } from '../vbi.js';

export const captions: Command = {
  summary: 'Print closed captions as text or WebVTT',
  options: ['vtt', 'track', 'duration', 'timeout', 'json', ...SOURCE_OPTIONS],
  examples: ['captions -d /dev/vbi0 --channel 7', 'captions --vtt --duration 30m > news.vtt'],

  async run(invocation) {
    const { vtt, json, track = 'cc1' } = invocation.options;
    if (vtt && json) throw new UsageError('Choose --vtt or --json.');
    const { CaptionDecoder, formatWebVttCue, WEBVTT_HEADER } = await import('../../vbi/index.js');
    const decoder = new CaptionDecoder();
    const wanted = track.toUpperCase();
    const heard = new Set<string>();
    let origin: number | undefined;
    let now = 0;

    async function show(cues: readonly Cue[]): Promise<void> {
      for (const cue of cues) {
        heard.add(cue.channel);
        if (cue.channel !== wanted) continue;
        const [start, end] = [cue.start, cue.end].map(
          (time) => Math.round((time - (origin ?? 0)) / 1000) / 1000,
        );
        await (vtt
          ? emit(formatWebVttCue(cue, { origin }))
          : report(json, { ...cue, start, end }, cue.text.split('\n')));
      }
    }

    await withLines('captions', invocation, async (frames) => {
      if (vtt) await emit(WEBVTT_HEADER);
      try {
        for await (const { lines, timestamp } of frames) {
          origin ??= timestamp;
          now = timestamp;
          await show(decoder.push(lines, now));
        }
      } finally {
        // However it ends, the caption on the screen is kept.
        await show(decoder.flush(now));
      }
    });
    const others = heard.size > 0 ? ` There were some on ${[...heard].sort().join(', ')}; see --track.` : '';
    if (!heard.has(wanted)) say(`No captions came on ${wanted}.${others}`);
  },
};
