import type { TeletextPage } from '../../vbi/index.js';
import type { Command } from '../command.js';
import { UsageError } from '../errors.js';
import { SOURCE_OPTIONS } from '../options.js';
import { progress, report } from '../terminal.js';
import { integerIn } from '../values.js';
import { withLines } from '../vbi.js';

/** A service sends all its pages about twice a minute. */
const PATIENCE_SECONDS = 60;
const MAX_PAGES_NAMED = 12;

function missing(page: number, seen: ReadonlySet<number>): Error {
  if (seen.size === 0) return new Error('No teletext came. Check the input, the norm and the channel.');
  const nearest = [...seen].sort((a, b) => Math.abs(a - page) - Math.abs(b - page)).slice(0, MAX_PAGES_NAMED);
  return new Error(`Page ${page} did not come. The nearest that did: ${nearest.sort().join(', ')}.`);
}

/** The header holds a clock, so it differs each time. */
const bodyOf = ({ rows }: TeletextPage): string => rows.slice(1).join('');

export const teletext: Command = {
  summary: 'Print a teletext page; 100 by default',
  operands: '[PAGE]',
  options: ['watch', 'region', 'mosaics', 'duration', 'timeout', 'json', ...SOURCE_OPTIONS],
  examples: ['teletext 100 --channel E5', 'teletext 888 --watch'],

  async run({ operands, options, signal }) {
    const { watch, region, mosaics, json, duration = watch ? undefined : PATIENCE_SECONDS } = options;
    const wanted = integerIn(100, 899)(operands[0] ?? '100');
    if (!wanted) throw new UsageError(`teletext takes a page from 100 to 899, not '${operands[0]}'.`);
    const { TeletextDecoder } = await import('../../vbi/index.js');
    const decoder = new TeletextDecoder({ region, mosaics: mosaics ? 'blocks' : 'spaces' });
    const seen = new Set<number>();
    let shown: string | undefined;

    await withLines('teletext', { operands, options: { ...options, duration }, signal }, async (frames) => {
      for await (const { lines } of frames) {
        for (const page of decoder.push(lines)) {
          seen.add(page.page);
          if (shown === undefined) progress(`Waiting for page ${wanted}; now at ${page.page}`);
          if (page.page !== wanted || bodyOf(page) === shown) continue;
          shown = bodyOf(page);
          await report(json, page, [...page.text.trimEnd().split('\n'), ...(watch ? [''] : [])]);
          if (!watch) return;
        }
      }
    });
    if (shown !== undefined) return;
    signal.throwIfAborted();
    throw missing(wanted, seen);
  },
};
