import type { Errno } from '../kernel/kernel.js';

/** A request, and the driver's answer to it. */
export interface LoggedIoctl {
  readonly request: string;
  readonly errno: Errno | undefined;
  /** The argument as the driver left it, in hexadecimal, without the zeros at its end. */
  readonly answer: string;
}

/** Told of every request but those that pass frames. */
export const ioctlListeners = new Set<(entry: LoggedIoctl) => void>();

export function logIoctl(request: string, errno: Errno | undefined, argument: Buffer | undefined): void {
  for (const listener of ioctlListeners)
    listener({ request, errno, answer: argument?.toString('hex').replace(/(00)+$/, '') ?? '' });
}
