import { CaptureError } from '../../base/errors.js';
import { expectOneOf, expectOptions, expectSignal } from '../../base/expect.js';
import type { RdsData, RdsOptions } from '../../broadcast/rds/decoder.js';
import type { TunerDriver } from '../../drivers/accessories.js';
import { Feed } from '../../pipeline/feed.js';
import type { Lifetime } from '../lifetime.js';

/** Options of `rds`. */
export interface RdsListenOptions extends RdsOptions {
  /** Ends the listening. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A slow reader gets the newest state, not a backlog. */
export class RdsFeed extends Feed<RdsData> {
  readonly #standard: RdsOptions['standard'];
  #news: RdsData | undefined;
  #stop: (() => Promise<void>) | undefined;

  /** `tunings` counts the tuner's changes. */
  constructor(
    private readonly driver: TunerDriver,
    private readonly lifetime: Lifetime,
    private readonly tunings: () => number,
    options: RdsListenOptions | undefined,
  ) {
    const { standard = 'rds', signal } = expectOptions('options', options, ['standard', 'signal']);
    super(0, expectSignal(signal));
    this.#standard = expectOneOf('standard', standard, ['rds', 'rbds'] as const);
  }

  protected begin(): Promise<void> {
    return this.lifetime.run(() => this.#listen());
  }

  protected take(): IteratorResult<RdsData, undefined> | undefined {
    const value = this.#news;
    this.#news = undefined;
    return value && { done: false, value };
  }

  protected halt(): void {
    this.#news = undefined;
    void this.end();
  }

  protected async end(): Promise<void> {
    await this.#stop?.();
  }

  async #listen(): Promise<void> {
    const { RdsDecoder } = await import('../../broadcast/rds/decoder.js');
    const options = { standard: this.#standard };
    let [decoder, tuning] = [new RdsDecoder(options), this.tunings()];
    const data = (blocks: Buffer): void => {
      if (tuning === this.tunings()) this.#news = decoder.push(blocks) ?? this.#news;
      // These blocks may be the last station's.
      else [decoder, tuning, this.#news] = [new RdsDecoder(options), this.tunings(), undefined];
      if (this.#news) this.waiter.wake();
    };
    const fail = (reason: unknown): void => {
      this.fail(reason);
      this.halt();
    };
    const stopReading = await this.driver.readRds?.({ data, fail });
    const { path } = this.lifetime;
    if (!stopReading)
      throw new CaptureError('ERR_UNSUPPORTED', `${path} has no RDS. That takes a V4L2 radio.`, { path });

    this.#stop = () => {
      forget();
      return stopReading();
    };
    const forget = this.lifetime.onClose({ cancel: fail, finish: this.#stop });
    this.lifetime.expectOpen();
  }
}
