import { CaptureError, withCallerStack } from '../../base/errors.js';
import { expectOneOf, expectOptions, expectSignal } from '../../base/expect.js';
import { ignore, Serial } from '../../base/serial.js';
import type { TunerDriver } from '../../drivers/accessories.js';
import type { RdsData, RdsOptions } from '../../tuning/rds.js';
import type { FrameIterator } from '../capture/ring.js';
import { Waiter } from '../capture/waiter.js';
import type { Lifetime } from '../lifetime.js';

/** Options of `rds`. */
export interface RdsListenOptions extends RdsOptions {
  /** Ends the listening. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

const DONE = { done: true, value: undefined } as const;

/** Listens from the first `next()` to the end of the loop. A slow reader gets the newest state, not a backlog. */
export class RdsFeed implements FrameIterator<RdsData> {
  readonly #turns = new Serial();
  readonly #waiter = new Waiter(0);
  readonly #standard: RdsOptions['standard'];
  readonly #signal: AbortSignal | undefined;
  #news: RdsData | undefined;
  #starting: Promise<void> | undefined;
  #stop: (() => Promise<void>) | undefined;
  #failure: { readonly reason: unknown } | undefined;
  #done = false;

  /** `tunings` counts the tuner's changes. */
  constructor(
    private readonly driver: TunerDriver,
    private readonly lifetime: Lifetime,
    private readonly tunings: () => number,
    options: RdsListenOptions | undefined,
  ) {
    const { standard = 'rds', signal } = expectOptions('options', options, ['standard', 'signal']);
    this.#standard = expectOneOf('standard', standard, ['rds', 'rbds'] as const);
    this.#signal = expectSignal(signal);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<RdsData, undefined>> {
    return withCallerStack(this.#turns.run(() => this.#advance()));
  }

  async return(): Promise<IteratorResult<RdsData, undefined>> {
    this.#done = true;
    this.#waiter.end();
    await this.#starting?.catch(ignore);
    await this.#stop?.();
    return DONE;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  async #advance(): Promise<IteratorResult<RdsData, undefined>> {
    try {
      if (!this.#done) this.#starting ??= this.lifetime.run(() => this.#start());
      await this.#starting;
      while (!this.#done) {
        this.#signal?.throwIfAborted();
        if (this.#failure) throw this.#failure.reason;
        const value = this.#news;
        this.#news = undefined;
        if (value) return { done: false, value };
        await this.#waiter.wait();
      }
    } catch (error) {
      const wasDone = this.#done;
      await this.return();
      if (!wasDone) throw error;
    }
    return DONE;
  }

  async #start(): Promise<void> {
    const { RdsDecoder } = await import('../../tuning/rds.js');
    const options = { standard: this.#standard };
    let [decoder, tuning] = [new RdsDecoder(options), this.tunings()];
    const data = (blocks: Buffer): void => {
      if (tuning === this.tunings()) this.#news = decoder.push(blocks) ?? this.#news;
      // These blocks may be the last station's.
      else [decoder, tuning, this.#news] = [new RdsDecoder(options), this.tunings(), undefined];
      if (this.#news) this.#waiter.wake();
    };
    const fail = (reason: unknown): void => {
      this.#failure ??= { reason };
      this.#waiter.end();
      void this.#stop?.();
    };
    const stopReading = await this.driver.readRds?.({ data, fail });
    const { path } = this.lifetime;
    if (!stopReading)
      throw new CaptureError('ERR_UNSUPPORTED', `${path} has no RDS. That takes a V4L2 radio.`, { path });

    const abort = (): void => fail(this.#signal?.reason);
    this.#stop = () => {
      forget();
      this.#signal?.removeEventListener('abort', abort);
      return stopReading();
    };
    const forget = this.lifetime.onClose({ cancel: fail, finish: this.#stop });
    this.#signal?.addEventListener('abort', abort);
    this.lifetime.expectOpen();
  }
}
