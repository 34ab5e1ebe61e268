import type { Invocation } from '../command.js';
import { UsageError } from '../errors.js';
import { type OptionName, PROCESSING_OPTIONS } from '../options.js';
import { record } from './record.js';
import { guide, list, status } from './reports.js';
import { scan } from './scan.js';
import { view } from './view.js';

interface Action {
  /** As in a synopsis. Those without brackets are needed. */
  readonly operands: readonly string[];
  readonly options: readonly OptionName[];
  run(invocation: Invocation): Promise<void>;
}

const EVERYWHERE: readonly string[] = ['device', 'channels', 'charset', 'json'];
const ENCODING = ['duration', 'reconnect', 'quality', 'timeout', ...PROCESSING_OPTIONS] as const;
const ACTIONS = new Map<string, Action>([
  [
    'scan',
    { operands: ['[WHERE...]'], options: ['system', 'symbol-rate', 'diseqc', 'lnb', 'timeout'], run: scan },
  ],
  ['list', { operands: [], options: [], run: list }],
  ['guide', { operands: ['[CHANNEL]'], options: ['timeout'], run: guide }],
  [
    'record',
    {
      operands: ['CHANNEL', '[FILE]'],
      options: [...ENCODING, 'segment', 'keep', 'force', 'type', 'ffmpeg'],
      run: record,
    },
  ],
  [
    'view',
    { operands: ['[CHANNEL]'], options: [...ENCODING, 'host', 'port', 'token', 'allow-host'], run: view },
  ],
  ['status', { operands: ['[CHANNEL]'], options: [], run: status }],
]);

export function runAction({
  operands: [name = '', ...operands],
  options,
  signal,
}: Invocation): Promise<void> {
  const action = ACTIONS.get(name);
  if (!action) throw new UsageError(`tv takes one of ${[...ACTIONS.keys()].join(', ')}, not '${name}'.`);
  const synopsis = action.operands.join(' ');
  const stray = synopsis.includes('...') ? undefined : operands[action.operands.length];
  if (stray !== undefined)
    throw new UsageError(
      `tv ${name} takes ${synopsis || 'only options'}, so '${stray}' is too much. Put a name with spaces in quotes.`,
    );
  if (/^[A-Z]/.test(synopsis) && operands.length === 0) throw new UsageError(`tv ${name} needs ${synopsis}.`);
  const unused = Object.keys(options).find(
    (key) => !EVERYWHERE.includes(key) && !action.options.includes(key as OptionName),
  );
  if (unused) throw new UsageError(`tv ${name} has no option --${unused}.`);
  return action.run({ operands, options, signal });
}
