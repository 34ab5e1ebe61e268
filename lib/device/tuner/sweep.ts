import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { TunerDriver, Tuning } from '../../drivers/accessories.js';
import type { Panel } from '../controls/panel.js';
import type { Lifetime } from '../lifetime.js';

/** A scan or a seek. It has the tuner to itself, muted, and puts things back however it ends. */
export class Sweep {
  /** Aborted by the caller's signal, and by closing the device. */
  readonly signal: AbortSignal;
  start: Tuning | undefined;
  readonly #controller = new AbortController();
  readonly #forget: () => void;
  #returnInput: (() => Promise<unknown>) | undefined;
  #wasMuted = true;
  #restoresTuning = true;
  #isOver = false;

  constructor(
    private readonly tuner: TunerDriver,
    private readonly panel: Panel,
    private readonly lifetime: Lifetime,
    private readonly userSignal: AbortSignal | undefined,
  ) {
    this.signal = this.#controller.signal;
    this.#forget = lifetime.onClose({
      cancel: (reason) => this.#controller.abort(reason),
      finish: () => this.#restore(),
    });
    userSignal?.addEventListener('abort', this.#abort);
    if (userSignal?.aborted) this.#abort();
  }

  /** Runs inside a call on the device. */
  async begin(): Promise<Tuning> {
    this.signal.throwIfAborted();
    this.#returnInput = await this.tuner.borrowInput?.();
    this.lifetime.isInputBorrowed = this.#returnInput !== undefined;
    const start = await this.tuner.getTuning();
    this.start = start;
    if (await this.panel.driver.describe('mute')) this.#wasMuted = (await this.panel.get('mute')) === true;
    if (!this.#wasMuted) await this.panel.driver.write([['mute', true]]);
    return start;
  }

  expectOver(): void {
    const { path } = this.lifetime;
    if (!this.#isOver)
      throw new CaptureError(
        'ERR_DEVICE_BUSY',
        `The tuner of ${path} is scanning. End or abort that first.`,
        { path },
      );
  }

  keepTuning(): void {
    this.#restoresTuning = false;
  }

  /** On a closed device, closing has restored things already. */
  end(): Promise<void> {
    return this.lifetime.run(() => this.#restore()).catch(ignore);
  }

  // It restores at once, since a scan may be left suspended for good.
  readonly #abort = (): void => {
    this.#controller.abort(this.userSignal?.reason);
    void this.end();
  };

  async #restore(): Promise<void> {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#forget();
    this.userSignal?.removeEventListener('abort', this.#abort);
    const { frequency, band } = this.start ?? {};
    // A device that has failed cannot be put back, and the scan has its error already.
    if (frequency && band && this.#restoresTuning) await this.tuner.tune(frequency, band).catch(ignore);
    await this.#returnInput?.().catch(ignore);
    this.lifetime.isInputBorrowed = false;
    if (!this.#wasMuted) await this.panel.driver.write([['mute', false]]).catch(ignore);
  }
}
