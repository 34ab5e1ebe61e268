/** The one place that decides, for a device opened with `reconnect`, which failures pass and what is done about them. */
import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Configurable } from '../settings/configurable.js';
import type { Reopener } from './reopener.js';
import { Watchdog } from './watchdog.js';

/** A device that was opened with `reconnect` has gone or failed, or its source has; or it captures again. */
export type ConnectionChange =
  { readonly type: 'lost'; readonly error: CaptureError } | { readonly type: 'back' };

const FIRST_PAUSE_MS = 250;
/** Looking for a device that is away disturbs nothing, and one that is plugged in again should show a picture soon. */
const LONGEST_PAUSE_MS = { away: 500, faulty: 4000 };

export class Recovery {
  readonly listeners = new Set<(change: ConnectionChange) => void>();
  readonly watchdog = new Watchdog();
  /** A device that is `away` is back once it starts. One that is `faulty` may well start, and must show a frame. */
  #state: 'working' | 'away' | 'faulty' = 'working';
  #mustFollowSource = false;

  constructor(
    private readonly device: Configurable,
    private readonly reopener: Reopener,
  ) {}

  /**
   * Every failure of the device passes. What is the program's own doing, such as a second capture, does so only in the
   * middle of a recovery.
   */
  waitsOut(error: unknown, isRecovering = false): error is CaptureError {
    if (!(error instanceof CaptureError) || error.code === 'ERR_CLOSED') return false;
    const isOurRefusal = error.errno === undefined && hasCode(error, 'ERR_DEVICE_BUSY', 'ERR_UNSUPPORTED');
    return !isOurRefusal || isRecovering;
  }

  /** Plans the repair. After the first of a run of failures the stream is only restarted; after that, the node is reopened. */
  noteFailure(error: CaptureError, failures: number): void {
    const isGone = hasCode(error, 'ERR_DISCONNECTED', 'ERR_DEVICE_NOT_FOUND');
    const isSource = hasCode(error, 'ERR_SOURCE_CHANGED', 'ERR_NO_SIGNAL');
    if (isGone) this.reopener.plan('find', error);
    else if (failures > 1 && !isSource) this.reopener.plan('reopen', error);
    this.#mustFollowSource ||= error.cure === 'follow-source';
    this.#noteLost(isGone || isSource ? 'away' : 'faulty', error);
  }

  /** The first attempt follows a failure at once, and the later ones after pauses that grow. */
  pauseAfter(failures: number): number {
    const longest = LONGEST_PAUSE_MS[this.#state === 'away' ? 'away' : 'faulty'];
    return failures < 2 ? 0 : Math.min(longest, FIRST_PAUSE_MS * 2 ** (failures - 2));
  }

  /** Whether frames stay away only because the input has no signal, which no restart would cure. */
  async lacksSignal(): Promise<boolean> {
    return (await this.device.getStatus().catch(ignore))?.signal === false;
  }

  noteNoSignal(): void {
    const { path } = this.device.info;
    this.#noteLost('faulty', new CaptureError('ERR_NO_SIGNAL', `${path} has no signal.`, { path }));
  }

  /** Does what has been planned, ahead of a start. */
  async repair(): Promise<void> {
    await this.reopener.carryOut();
    if (this.#mustFollowSource) await this.device.setTimings('auto');
    this.#mustFollowSource = false;
  }

  noteStart(): void {
    if (this.#state === 'away') this.#noteBack();
  }

  noteFrame(): void {
    this.watchdog.noteFrame();
    this.#noteBack();
  }

  #noteBack(): void {
    if (this.#state !== 'working') this.#announce({ type: 'back' });
    this.#state = 'working';
  }

  #noteLost(state: 'away' | 'faulty', error: CaptureError): void {
    if (this.#state === 'working') this.#announce({ type: 'lost', error });
    this.#state = state;
  }

  #announce(change: ConnectionChange): void {
    // In a microtask, so that a listener that throws cannot disturb the recovery.
    for (const listener of this.listeners) void Promise.resolve(change).then(listener);
  }
}
