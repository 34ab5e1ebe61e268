import type { Cure } from '../base/cures.js';
import { CaptureError, type CaptureErrorCode } from '../base/errors.js';
import type { Errno } from './kernel.js';

type Meaning = readonly [code: CaptureErrorCode, problem: string, cure?: Cure];

const MISSING: Meaning = ['ERR_DEVICE_NOT_FOUND', 'there is no such device.', 'list-devices'];
const GONE: Meaning = ['ERR_DISCONNECTED', 'the device was disconnected.', 'plug-in'];
const DENIED: Meaning = ['ERR_PERMISSION', 'permission was denied.'];
const REFUSED: Meaning = ['ERR_UNSUPPORTED', 'the driver does not support this request or its values.'];
const FAULT: Meaning = ['ERR_IO', 'the driver reported a fault. Try again, or close and reopen the device.'];

const MEANINGS: Partial<Record<Errno, Meaning>> = {
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  ENAMETOOLONG: MISSING,
  ELOOP: MISSING,
  ENODEV: GONE,
  ENXIO: GONE,
  EACCES: DENIED,
  EPERM: DENIED,
  ENOTTY: REFUSED,
  EINVAL: REFUSED,
  ERANGE: REFUSED,
  ENODATA: REFUSED,
  EBUSY: ['ERR_DEVICE_BUSY', 'the device is busy. Stop the other capture, or the program that runs it.'],
  ENOMEM: ['ERR_IO', 'the driver is out of memory. Ask for fewer or smaller frames.'],
  ENOSPC: ['ERR_IO', 'the bus is out of bandwidth. Use a smaller size, a lower rate or mjpeg.'],
  EMFILE: ['ERR_IO', 'the process has too many open files. Close some, or raise the limit.'],
};

/** The error for a failed system call. `advice` and `code` replace the general explanation. */
export function systemError(
  errno: Errno,
  syscall: string,
  path: string,
  advice?: string,
  code?: CaptureErrorCode,
): CaptureError {
  const meaning = MEANINGS[errno] ?? FAULT;
  const [usual, general, cure] = meaning === GONE && syscall === 'open' ? MISSING : meaning;
  const message = `${syscall} failed on ${path} (${errno}): ${advice ?? general}`;
  return new CaptureError(code ?? usual, message, { path, syscall, errno, cure: advice ? undefined : cure });
}
