/** The seam between those who listen to a multiplex and what gives it: a tuner, or a recorded file. */
import { CaptureError } from '../../base/errors.js';
import type { Lock, TvSignal } from '../../drivers/dvb/frontend.js';
import type { Multiplex } from '../../drivers/dvb/multiplex.js';

/** What a tuner is doing. */
export interface TvStatus extends TvSignal {
  /** What this object has it tuned to, if anything. */
  readonly multiplex?: Multiplex;
  /** How often the kernel's buffer has overflowed since `openTv`, because the program was held up. */
  readonly overflows: number;
}

/** Whole packets of a multiplex. A tuner that hears nothing gives empty chunks. Nobody changes their bytes. */
export interface Chunk {
  readonly packets: Buffer;
  /** Microseconds on the monotonic clock. A file's runs on from there at the pace of the broadcast. */
  readonly time: number;
  /** Whether packets are known to be missing before these. */
  readonly isAfterLoss: boolean;
}

export interface Member {
  receive(chunk: Chunk): void;
  /** Called again and again while there is no lock. */
  searching(lock: Lock): void;
  /** A file has ended. */
  complete(): void;
  fail(reason: unknown): void;
  /** A file waits for this before each chunk. A tuner cannot. */
  whenHasRoom(): Promise<void>;
}

export interface Receiver {
  readonly path: string;
  readonly isLive: boolean;
  readonly reconnects: boolean;
  /** A file has one multiplex, which is `undefined`. Returns the function by which the member leaves. */
  join(multiplex: Multiplex | undefined, member: Member): () => Promise<void>;
  status(): Promise<TvStatus>;
  close(): Promise<void>;
}

export const closedError = (path: string): CaptureError =>
  new CaptureError('ERR_CLOSED', `${path} has been closed.`, { path });
