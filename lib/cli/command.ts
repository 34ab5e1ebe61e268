import type { OptionName, Options } from './options.js';

/** What a command is run with. */
export interface Invocation {
  readonly operands: readonly string[];
  readonly options: Options;
  /** Aborted by Ctrl-C. A command that it ends in good order resolves; one that it cuts short rejects. */
  readonly signal: AbortSignal;
}

/** One of meteorcap's commands. */
export interface Command {
  readonly summary: string;
  /** As in a synopsis: `FILE` is one, and `[NAME...]` any number. */
  readonly operands?: string;
  /** Beside `--device`. */
  readonly options: readonly OptionName[];
  /** What an option does here, where its general help would not say. */
  readonly help?: Partial<Record<OptionName, string>>;
  readonly examples: readonly string[];
  run(invocation: Invocation): Promise<void>;
}

/** The commands, by name. */
export type Commands = ReadonlyMap<string, Command>;
