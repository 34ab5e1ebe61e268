import { CaptureError, type CaptureErrorCode } from '../index.js';

/** Something that was typed cannot be used. */
export class UsageError extends Error {}

/** The library advises programmers; these are the same cures at the command line. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/Use the step option instead/, 'Use record --step instead'],
  [/ Use the crop option of convert\(\) instead\./, ''],
  [/Use setFrequency\(\) or seek\(\)/, 'Give a frequency'],
  [/[Uu]se openVbi\(\)/, 'Try the captions or teletext command'],
  [/[Uu]se openTuner\(\)/, 'Try the tune or radio command'],
  [/; use openOutput\(\) to write to it/, ''],
  [/, or use openVbi\(path, .*?\)/, ''],
  [/or list the devices/, 'or run meteorcap list'],
  [/raise the timeout/, 'raise --timeout'],
  [/Give it one with setEdid\(\)/, 'Give it one with --edid'],
  [/Start the capture again/, 'Run the command again'],
  [/Close it, and open it again once it is back/, 'Plug it in and try again'],
];

const FILE_FAULTS: Partial<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached the largest size allowed',
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission was denied',
  EISDIR: 'it is a folder',
  EROFS: 'the file system is read-only',
  EEXIST: 'it exists. Add --force to overwrite it',
};

/** The `code` of a system error or a CaptureError. */
export const codeOf = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

export const isCaptureError = (error: unknown, ...codes: CaptureErrorCode[]): error is CaptureError =>
  error instanceof CaptureError && codes.includes(error.code);

/** For `catch`: gives undefined for these failures, and lets all others through. */
export const tolerate =
  (...codes: CaptureErrorCode[]) =>
  (error: unknown): undefined => {
    if (!isCaptureError(error, ...codes)) throw error;
  };

/** Whether the user, and not the device, is at fault. The library's refusals all begin with "Expected". */
export function isMisuse(error: unknown): boolean {
  const isRefusal = error instanceof TypeError || error instanceof RangeError;
  return error instanceof UsageError || (isRefusal && error.message.startsWith('Expected '));
}

/** An error's cause, in the command line's terms. */
export function explain(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return ADVICE.reduce((text, [pattern, advice]) => text.replace(pattern, advice), message);
}

/** Why a file could not be used, as the end of a sentence. */
export function fileFault(cause: unknown, use: 'read' | 'write'): string {
  const code = codeOf(cause) ?? '';
  const reason = code === 'ENOENT' && use === 'read' ? 'there is no such file' : FILE_FAULTS[code];
  return (reason ?? explain(cause)).replace(/\.?$/, '.');
}

/** A failed write in plain words. It keeps the system's code. */
export function writeError(name: string, cause: unknown): Error {
  return Object.assign(new Error(`Cannot write ${name}: ${fileFault(cause, 'write')}`, { cause }), {
    code: codeOf(cause),
  });
}
