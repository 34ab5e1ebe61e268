/** Results go to standard output, messages to standard error, and progress only to a terminal. */
import { codeOf } from './errors.js';

const CLEAR_LINE = '\r\x1b[K';
let showsProgress = false;

/** A device chooses its own names, so they could hold escape sequences. */
const plain = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

/** Replaces the progress line. An empty text removes it. */
export function progress(text: string): void {
  if (!process.stderr.isTTY || !(text || showsProgress)) return;
  showsProgress = text !== '';
  process.stderr.write(CLEAR_LINE + plain(text).slice(0, (process.stderr.columns || 80) - 1));
}

/** One line for the user. */
export function say(message: string): void {
  progress('');
  process.stderr.write(`${plain(message)}\n`);
}

function outputError(cause: Error): Error {
  const code = codeOf(cause);
  const reason = code === 'ENOSPC' ? 'the disk is full' : cause.message;
  return Object.assign(new Error(`Cannot write standard output: ${reason}.`, { cause }), { code });
}

/** Resolves once standard output has taken the data. */
export function emit(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(data, (error) => (error ? reject(outputError(error)) : resolve()));
  });
}

export function print(lines: readonly string[]): Promise<void> {
  progress('');
  return emit(lines.map((line) => `${plain(line)}\n`).join(''));
}

function jsonValue(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (original instanceof Uint8Array) return [...original];
  if (original instanceof Error)
    return { code: (original as { code?: string }).code, message: original.message };
  return typeof value === 'bigint' ? String(value) : value;
}

/** JSON on one line, with 64-bit integers as strings, bytes as arrays and errors as `{ code, message }`. */
export const toJson = (value: unknown): string => JSON.stringify(value, jsonValue);

/** Prints a result as JSON, or as lines for people. */
export function report(json: boolean | undefined, value: unknown, lines: readonly string[]): Promise<void> {
  return print(json ? [toJson(value)] : lines);
}

/** Rows with their columns lined up. */
export function table(rows: readonly (readonly string[])[], indent = ''): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = (rows[0] ?? []).map((_, column) => width(column));
  return rows.map((row) =>
    (indent + row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')).trimEnd(),
  );
}
