import { parseArgs } from 'node:util';
import type { Command, Commands } from './command.js';
import { UsageError } from './errors.js';
import { OPTIONS, type OptionName, type OptionSpec, type Options } from './options.js';

const SPECS: Readonly<Record<string, OptionSpec>> = OPTIONS;
const DASHED_FILE = /^-[^=]*\.[a-z]\w*$/i;
const EVERYWHERE: readonly OptionName[] = ['device', 'help', 'version'];

/** A command line, checked. `name` is missing where no command was given. */
export interface Parsed {
  readonly name: string | undefined;
  readonly operands: string[];
  readonly options: Options;
}

function suggestion(typed: string, names: readonly string[], prefix = ''): string | undefined {
  const near =
    names.find((name) => name.startsWith(typed)) ?? names.find((name) => name.startsWith(typed.slice(0, 3)));
  return near && `Did you mean ${prefix}${near}?`;
}

/** The command of that name. */
export function findCommand(commands: Commands, name: string): Command {
  const command = commands.get(name);
  if (command) return command;
  const hint = suggestion(name, [...commands.keys()]) ?? 'See meteorcap --help.';
  throw new UsageError(`There is no command '${name}'. ${hint}`);
}

function parseOption(name: string, { takes, parse }: OptionSpec, text: string | undefined): unknown {
  if (!parse && text !== undefined) throw new UsageError(`--${name} takes no value.`);
  if (!parse) return true;
  if (text === undefined) throw new UsageError(`--${name} needs ${takes}.`);
  const value = parse(text);
  if (value === undefined) throw new UsageError(`--${name} takes ${takes}, not '${text}'.`);
  return value;
}

/** A value may begin with a dash, as `-0.5` and FFmpeg's `-an` do, unless it is one of our short options. */
const readsAsOption = (text: string | undefined, allowed: readonly string[]): boolean =>
  text?.startsWith('--') || allowed.some((name) => SPECS[name]?.short && text === `-${SPECS[name].short}`);

function checkOperands(name: string, { operands: synopsis = '', examples }: Command, given: string[]): void {
  if (given.length === 0 && /^[A-Z]/.test(synopsis))
    throw new UsageError(`${name} needs ${synopsis}, as in: meteorcap ${examples[0]}`);
  const stray = synopsis.includes('...') ? undefined : given[synopsis ? 1 : 0];
  if (stray !== undefined)
    throw new UsageError(
      `${name} takes ${synopsis ? `one ${synopsis}` : 'only options'}, so '${stray}' is too much.`,
    );
}

/** Options may stand before or after the command. */
export function parseArguments(args: string[], commands: Commands): Parsed {
  const types = Object.entries(SPECS).map(([name, { parse, short }]) => [
    name,
    { type: parse ? 'string' : 'boolean', ...(short && { short }) },
  ]);
  // Not strict, since its messages run to several lines and it refuses values that begin with a dash.
  const { tokens, positionals } = parseArgs({
    args,
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  const wantsHelp = positionals[0] === 'help';
  const [name, ...operands] = positionals.slice(wantsHelp ? 1 : 0);
  const command = name === undefined ? undefined : findCommand(commands, name);
  const allowed: readonly string[] = [...EVERYWHERE, ...(command?.options ?? [])];
  const dashed =
    command?.operands === 'FILE' && operands.length === 0 && args.find((arg) => DASHED_FILE.test(arg));
  if (dashed)
    throw new UsageError(`${dashed} reads as an option. For a file of that name, write ./${dashed}`);

  const options: Record<string, unknown> = wantsHelp ? { help: true } : {};
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const spec = allowed.includes(token.name) ? SPECS[token.name] : undefined;
    if (!spec) {
      const typed = token.rawName.startsWith('--') ? token.rawName : (args[token.index] ?? '');
      const near = token.name.length > 1 ? suggestion(token.name, allowed, '--') : undefined;
      const hint = near ?? `See meteorcap ${name ? `${name} ` : ''}--help.`;
      throw new UsageError(`${name ?? 'meteorcap'} has no option ${typed}. ${hint}`);
    }
    // A forgotten value must not swallow the next option.
    const isForgotten = !token.inlineValue && readsAsOption(token.value, allowed);
    const value = parseOption(token.name, spec, isForgotten ? undefined : token.value);
    options[token.name] = spec.repeats ? [...((options[token.name] as unknown[]) ?? []), value] : value;
  }
  if (name && command && !options.help && !options.version) checkOperands(name, command, operands);
  return { name, operands, options };
}
