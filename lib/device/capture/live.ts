import { CaptureError, withCallerStack } from '../../base/errors.js';
import { expectOptions, expectSignal } from '../../base/expect.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import { expectTimeout } from '../../pipeline/waiter.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import { Reception, type WaitOptions } from './reception.js';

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

class Live extends Reception<Frame> {
  #newest: Frame | undefined;
  #current: Frame | undefined;
  #pending: Promise<Frame> | undefined;
  #maxAge = MIN_FRESH_MICROSECONDS;
  /** For the call that is waiting: the oldest timestamp that it takes, and how many frames it has passed over. */
  #oldest = 0;
  #passed = 0;

  constructor(
    engine: Engine,
    { timeout, signal }: WaitOptions,
    private readonly getPlan: () => Promise<LivePlan>,
  ) {
    super(engine, expectTimeout(timeout), expectSignal(signal));
  }

  static async open(...args: ConstructorParameters<typeof Live>): Promise<Live> {
    const live = new Live(...args);
    await live.start();
    return live;
  }

  latest(): Promise<Frame> {
    this.#pending ??= this.#fetch().finally(() => {
      this.#pending = undefined;
    });
    return withCallerStack(this.#pending);
  }

  async stop(): Promise<void> {
    const { path } = this.engine.lifetime;
    const message = `The continuous capture on ${path} has been stopped. Call captureContinuous() again.`;
    this.fail(new CaptureError('ERR_CLOSED', message, { path }));
    await this.return();
  }

  arrive(frame: Frame): void {
    this.discard();
    if (this.session.out.length >= this.session.source.slots) {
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
    return this.session.out.length >= this.session.source.slots - 1;
  }

  protected async plan(): Promise<CaptureRequest> {
    const { slots, fps } = await this.getPlan();
    if (fps) this.#maxAge = Math.max(MIN_FRESH_MICROSECONDS, 2e6 / fps);
    return { mode: 'continuous', slots: Math.max(slots, LIVE_SLOTS) };
  }

  protected take(): IteratorResult<Frame, undefined> | undefined {
    const value = this.#newest;
    if (!value) return undefined;
    // Once every buffer has come round, a frame is new even if the camera's stamps lag.
    if (value.timestamp < this.#oldest && this.#passed++ <= this.session.source.slots) {
      this.discard();
      return undefined;
    }
    [this.#current, this.#newest] = [value, undefined];
    this.engine.tally.framesCaptured++;
    return { value, done: false };
  }

  async #fetch(): Promise<Frame> {
    this.#current?.releaseUnlessRetained();
    if (!this.failure) this.session.source.poll();
    // While the event loop is blocked the driver runs out of buffers, so even its newest frame can be old.
    [this.#oldest, this.#passed] = [this.engine.driver.now() - this.#maxAge, 0];
    // Not through `next`, whose timeout would end the capture.
    while (!this.failure) {
      const step = this.take();
      if (step?.value) return step.value;
      if (!(await this.waiter.wait())) throw this.timeoutError();
    }
    await this.return();
    throw this.failure.reason;
  }
}

export async function startLive(
  engine: Engine,
  options: WaitOptions | undefined,
  getPlan: () => Promise<LivePlan>,
): Promise<LiveCapture> {
  const live = await Live.open(engine, expectOptions('options', options, ['timeout', 'signal']), getPlan);
  const stop = (): Promise<void> => live.stop();
  return { latest: () => live.latest(), stop, [Symbol.asyncDispose]: stop };
}
