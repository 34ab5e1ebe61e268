import { CURES, type Cure } from './cures.js';

/** The stable codes of {@link CaptureError}. */
export type CaptureErrorCode =
  | 'ERR_DEVICE_NOT_FOUND'
  | 'ERR_PERMISSION'
  | 'ERR_DEVICE_BUSY'
  | 'ERR_NOT_A_CAPTURE_DEVICE'
  | 'ERR_UNSUPPORTED'
  | 'ERR_NO_SIGNAL'
  | 'ERR_SOURCE_CHANGED'
  | 'ERR_CONTROL_BLOCKED'
  | 'ERR_TIMEOUT'
  | 'ERR_DISCONNECTED'
  | 'ERR_IO'
  | 'ERR_CLOSED'
  | 'ERR_FRAME_RELEASED'
  | 'ERR_BAD_FRAME'
  | 'ERR_FILE_EXISTS'
  | 'ERR_WRITE'
  | 'ERR_FFMPEG'
  | 'ERR_SOUND'
  | 'ERR_MISSING_DEPENDENCY';

/** Where a {@link CaptureError} arose. */
export interface CaptureErrorDetails {
  path?: string;
  syscall?: string;
  errno?: string;
  cause?: unknown;
  cure?: Cure;
  /** The cure in words that suit this case better than the usual ones. */
  advice?: string;
}

/** Every failure other than misuse, which is a `TypeError` or a `RangeError`. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';
  readonly code: CaptureErrorCode;
  /** The device node. */
  declare readonly path?: string;
  /** The system call, or the name of the ioctl: `open`, `VIDIOC_S_FMT`. */
  declare readonly syscall?: string;
  /** The system's error by name, which is the same on every system: `EBUSY`. */
  declare readonly errno?: string;
  /** What to do about it, where the message ends in advice that only a programmer can follow. */
  declare readonly cure?: Cure;
  /** The message without that advice. */
  declare readonly problem: string;

  constructor(
    code: CaptureErrorCode,
    message: string,
    { cause, cure, advice, ...where }: CaptureErrorDetails = {},
  ) {
    super(
      cure ? `${message} ${advice ?? CURES[cure]}` : message,
      cause === undefined ? undefined : { cause },
    );
    this.code = code;
    Object.assign(this, where, cure && { cure });
    // Not enumerable, so that a log does not show the text twice.
    Object.defineProperty(this, 'problem', { value: message, writable: true });
  }
}

/** For one of several who are told of the same failure, each of whom may add to the error. */
export function ownCopyOf(error: unknown): unknown {
  if (!(error instanceof CaptureError)) return error;
  const { stack: _, ...details } = Object.getOwnPropertyDescriptors(error);
  return Object.defineProperties(new CaptureError(error.code, error.problem), details);
}

export function hasCode(error: unknown, ...codes: CaptureErrorCode[]): error is CaptureError {
  return error instanceof CaptureError && codes.includes(error.code);
}

export function hasErrno(error: unknown, ...errnos: string[]): error is CaptureError {
  return error instanceof CaptureError && errnos.includes(error.errno ?? '');
}

/** An error made in a callback knows nothing of who waits for it; this gives it the waiter's stack. */
export async function withCallerStack<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof CaptureError) Error.captureStackTrace(error);
    throw error;
  }
}
