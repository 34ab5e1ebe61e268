import { CaptureError } from '../base/errors.js';

/** The file name that stands for standard output. */
export const STDOUT = '-';

const FAULTS: Partial<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached the largest size allowed',
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission was denied',
  EISDIR: 'it is a folder',
  EROFS: 'the file system is read-only',
};

/** Options that do not go together, or with the file. They are named in backticks, so a command line can respell them. */
export const misfit = (message: string): RangeError =>
  Object.assign(new RangeError(message), { code: 'ERR_MISUSE' });

export const unthinnable = (format: string): RangeError =>
  misfit(`The pictures of ${format} depend on one another, so \`fps\` cannot leave any out.`);

export const existsError = (path: string): CaptureError =>
  new CaptureError('ERR_FILE_EXISTS', `${path} exists.`, { path, cure: 'overwrite' });

/** A failed write in plain words. */
export function writeError(path: string, cause: unknown): CaptureError {
  if (cause instanceof CaptureError) return cause;
  const { code: errno, message } = cause as NodeJS.ErrnoException;
  if (errno === 'EEXIST') return existsError(path);
  const name = path === STDOUT ? 'standard output' : path;
  return new CaptureError('ERR_WRITE', `Cannot write ${name}: ${FAULTS[errno ?? ''] ?? message}.`, {
    path,
    errno,
    cause,
  });
}
