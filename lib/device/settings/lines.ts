/** Where in its file a setting stands, for the errors of reading and of applying it. */
import { CaptureError, hasCode } from '../../base/errors.js';

/** For what `parseSettings` gave: the line of each key, by a path such as `mode.width`. */
export const LINES = new WeakMap<object, ReadonlyMap<string, number>>();

/** Adds the line of the setting at `path` to an error, or that of its member which the error names. */
export function withLine(error: unknown, settings: object, path: string): unknown {
  if (!(error instanceof Error) || hasCode(error, 'ERR_DISCONNECTED', 'ERR_CLOSED')) return error;
  const lines = LINES.get(settings);
  const line = lines?.get(`${path}.${(error as { argument?: string }).argument}`) ?? lines?.get(path);
  if (line === undefined) return error;
  const problem = error instanceof CaptureError ? error.problem : error.message;
  const placed = (text = ''): string => text.replace(problem, `$& See line ${line}.`);
  if (error instanceof CaptureError) Object.assign(error, { problem: placed(problem) });
  return Object.assign(error, { stack: placed(error.stack), message: placed(error.message) });
}
