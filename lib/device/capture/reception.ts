import type { Advice } from '../../base/cures.js';
import { CaptureError } from '../../base/errors.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import { Feed } from '../../pipeline/feed.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import type { Consumer, Session } from './session.js';

/** How long to wait for a frame, and how to cancel. */
export interface WaitOptions {
  /** Milliseconds to wait for each frame before `ERR_TIMEOUT`; 5000 by default. 0 waits for ever. */
  readonly timeout?: number;
  /** Ends the capture. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** What the capture modes share: a session, and the reason why it gives nothing. */
export abstract class Reception<Item> extends Feed<Item> implements Consumer {
  /** Set once the start has got as far as having buffers, so before any frame arrives. */
  protected session!: Session;

  constructor(
    protected readonly engine: Engine,
    timeout: number,
    signal: AbortSignal | undefined,
  ) {
    super(timeout, signal);
  }

  abstract arrive(frame: Frame): void;

  abstract discard(): void;

  /** Asked when the capture starts, so it sees every change made before. */
  protected abstract plan(): Promise<CaptureRequest>;

  /** Whether frames are being dropped because the program holds too many. */
  protected abstract get stalled(): boolean;

  protected begin(): Promise<void> {
    return this.engine.begin(
      () => this.plan(),
      this,
      (session) => {
        this.session = session;
      },
    );
  }

  protected halt(): void {
    this.discard();
    this.session.finish();
  }

  protected end(): Promise<void> {
    this.discard();
    return this.session.stop();
  }

  protected override timeoutError(): CaptureError {
    const { out, damagedRun } = this.session;
    const problem = `the program still holds ${out.length} frames, so delivery is stalled. Release them sooner, or clone them.`;
    return noFrameError(
      this.engine,
      this.waiter.timeout,
      this.stalled ? { problem } : silenceOf(this.engine, damagedRun),
    );
  }
}

export function noFrameError(
  { lifetime: { path } }: Engine,
  timeout: number,
  { problem, cure }: Advice,
): CaptureError {
  return new CaptureError('ERR_TIMEOUT', `No frame came from ${path} within ${timeout} ms: ${problem}`, {
    path,
    cure,
  });
}

/** Why a device that has buffers gives no frames. */
export function silenceOf({ driver }: Engine, damagedRun: number): Advice {
  if (damagedRun > 0 && driver.damageHint) return driver.damageHint;
  if (damagedRun > 0)
    return { problem: `the ${damagedRun} that it sent were damaged. Try a smaller size or a lower rate.` };
  return (
    driver.silenceHint ?? { problem: 'there is no signal, or the device has stalled.', cure: 'check-signal' }
  );
}
