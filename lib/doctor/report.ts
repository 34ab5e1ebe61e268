import type { Cure } from '../base/cures.js';
import { CaptureError } from '../base/errors.js';
import type { LoggedIoctl } from '../drivers/ioctl-log.js';
import type { DeviceInfo } from '../drivers/types.js';

/** One thing that was looked at. */
export interface Check {
  readonly name: string;
  /** A `warning` leaves capture working. */
  readonly status: 'ok' | 'warning' | 'failed';
  /** What was found, and what to do about it. */
  readonly detail: string;
  /** The end of that advice, where a program words it itself; see `CaptureError`. */
  readonly cure?: Cure;
  /** For a capture: the frames a second that came, and how many were lost. */
  readonly fps?: number;
  readonly dropped?: number;
}

/** What {@link diagnose} found. It holds no picture and no serial number. */
export interface Diagnosis {
  /** Whether no check failed. */
  readonly ok: boolean;
  readonly system: {
    readonly platform: string;
    readonly release: string;
    readonly arch: string;
    readonly node: string;
  };
  readonly device: Pick<DeviceInfo, 'path' | 'api' | 'driver' | 'card' | 'zeroCopy'> | undefined;
  readonly checks: readonly Check[];
  /** The last requests, up to the first failure if there was one. */
  readonly ioctls: readonly LoggedIoctl[];
}

/** Options of {@link diagnose}. */
export interface DiagnoseOptions {
  /** A path or an id. By default, the device that `open()` would choose. */
  readonly device?: string;
  /** Tries every size and rate of every format, and not only a choice of them. */
  readonly all?: boolean;
  /** Milliseconds to wait for each frame; 5000 by default. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /** Told of each check as it ends. */
  readonly onCheck?: (check: Check) => void;
}

export type Finding = Partial<Omit<Check, 'name'>> & Pick<Check, 'detail'>;

/** Runs one check. A failure is its result, with `status`. */
export type Examine = (
  name: string,
  look: () => Promise<Finding> | Finding,
  status?: Check['status'],
) => Promise<boolean>;

export const findingOf = (error: unknown): Finding =>
  error instanceof CaptureError
    ? { detail: error.problem, ...(error.cure && { cure: error.cure }) }
    : { detail: String(error) };
