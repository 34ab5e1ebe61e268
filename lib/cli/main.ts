import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { inspect } from 'node:util';
import { findCommand, parseArguments } from './arguments.js';
import { COMMANDS } from './commands/index.js';
import { codeOf, explain, isMisuse, UsageError } from './errors.js';
import { commandHelp, generalHelp } from './help.js';
import { catchInterrupts } from './interrupt.js';
import { print, progress, say } from './terminal.js';

const Status = { done: 0, failed: 1, misused: 2, signalled: 128 } as const;

async function dispatch(args: string[], signal: AbortSignal): Promise<void> {
  const { name, operands, options } = parseArguments(args, COMMANDS);
  if (options.version) return print([createRequire(import.meta.url)('meteorcap/package.json').version]);
  if (name === undefined) {
    if (options.help || args.length === 0) return print(generalHelp(COMMANDS));
    throw new UsageError(`A command is needed: ${[...COMMANDS.keys()].join(', ')}.`);
  }
  const command = findCommand(COMMANDS, name);
  return options.help ? print(commandHelp(name, command)) : command.run({ operands, options, signal });
}

/** A refusal quotes what was typed, and a URL in the wrong place still holds its key. */
const withoutUrls = (message: string, args: readonly string[]): string =>
  args
    .flatMap((arg) => /(?<=\w:\/\/)\S*[@/?]\S+/.exec(arg) ?? [])
    .reduce((text, secret) => text.replaceAll(secret, '...'), message);

function statusOf(error: unknown, args: readonly string[], signal: AbortSignal): number {
  // The reader has all that it wants.
  if (codeOf(error) === 'EPIPE') return Status.done;
  if (signal.aborted && error === signal.reason)
    return Status.signalled + constants.signals[error as NodeJS.Signals];
  say(`meteorcap: ${withoutUrls(explain(error), args)}`);
  if (process.env.METEORCAP_DEBUG) console.error(withoutUrls(inspect(error), args));
  return isMisuse(error) ? Status.misused : Status.failed;
}

/** Runs a command line, and sets the exit status. It never rejects. */
export async function main(args: string[] | Promise<string[]>): Promise<void> {
  // A failed write is reported to whoever made it.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const signal = catchInterrupts();
  let words: string[] = [];
  try {
    words = await args;
    await dispatch(words, signal);
  } catch (error) {
    process.exitCode = statusOf(error, words, signal);
  }
  progress('');
}
