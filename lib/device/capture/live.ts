import { CaptureError, withCallerStack } from '../../base/errors.js';
import { expectOptions, expectSignal } from '../../base/expect.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import { Reception, type WaitOptions } from './reception.js';
import { expectTimeout } from './waiter.js';

/** One for the program, one that waits for it, and two for the driver to alternate between. */
const LIVE_SLOTS = 4;
const MIN_FRESH_MICROSECONDS = 100_000;

/** A free-running capture, from `captureContinuous`. */
export interface LiveCapture extends AsyncDisposable {
  /**
   * The newest frame, or the next one if that is stale or has been seen. It releases the frame before it,
   * unless that was retained. Calls that overlap get the same frame.
   */
  latest(): Promise<Frame>;
  /** Ends the capture and releases its frames. Calling it again does nothing. */
  stop(): Promise<void>;
}

export interface LivePlan {
  readonly slots: number;
  readonly fps: number | undefined;
}

class Live extends Reception {
  #newest: Frame | undefined;
  #current: Frame | undefined;
  #pending: Promise<Frame> | undefined;
  #maxAge = MIN_FRESH_MICROSECONDS;

  async begin(getPlan: () => Promise<LivePlan>): Promise<void> {
    await this.start(async () => {
      const { slots, fps } = await getPlan();
      if (fps) this.#maxAge = Math.max(MIN_FRESH_MICROSECONDS, 2e6 / fps);
      return { mode: 'continuous', slots: Math.max(slots, LIVE_SLOTS) };
    });
  }

  latest(): Promise<Frame> {
    this.#pending ??= this.#take().finally(() => {
      this.#pending = undefined;
    });
    return withCallerStack(this.#pending);
  }

  end(): Promise<void> {
    const { path } = this.engine.lifetime;
    const message = `The continuous capture on ${path} has been stopped. Call captureContinuous() again.`;
    return this.stop(new CaptureError('ERR_CLOSED', message, { path }));
  }

  arrive(frame: Frame): void {
    this.discard();
    if (this.session.outCount >= this.session.source.slots) {
      this.session.drop(frame, 'overrun');
      return;
    }
    this.#newest = frame;
    this.waiter.wake();
  }

  discard(): void {
    const unseen = this.#newest;
    this.#newest = undefined;
    if (unseen) this.session.drop(unseen, 'skipped');
  }

  protected get stalled(): boolean {
    return this.session.outCount >= this.session.source.slots - 1;
  }

  async #take(): Promise<Frame> {
    if (!this.#current?.retained) this.#current?.release();
    if (!this.failure) this.session.source.poll();
    // While the event loop is blocked the driver runs out of buffers, so even its newest frame can be old.
    const oldest = this.engine.driver.now() - this.#maxAge;
    // Once every buffer has come round, a frame is new even if the camera's stamps lag.
    for (let waits = 0; !this.failure; waits++) {
      if (this.#newest && (this.#newest.timestamp >= oldest || waits > this.session.source.slots)) break;
      this.discard();
      if (!(await this.wait())) throw this.timeoutError();
    }
    if (this.failure) {
      await this.stop(undefined);
      throw this.failure.reason;
    }
    this.#current = this.#newest as Frame;
    this.#newest = undefined;
    this.engine.tally.framesCaptured++;
    return this.#current;
  }
}

export async function startLive(
  engine: Engine,
  options: WaitOptions | undefined,
  getPlan: () => Promise<LivePlan>,
): Promise<LiveCapture> {
  const { timeout, signal } = expectOptions('options', options, ['timeout', 'signal']);
  const live = new Live(engine, expectTimeout(timeout), expectSignal(signal));
  await live.begin(getPlan);
  const stop = (): Promise<void> => live.end();
  return { latest: () => live.latest(), stop, [Symbol.asyncDispose]: stop };
}
