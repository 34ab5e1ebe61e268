import { expectNumber, expectOptions, expectSignal } from '../../base/expect.js';
import { Feed } from '../../pipeline/feed.js';
import type { DeviceChange, DeviceTracker } from './tracker.js';

/** Options of {@link watchDevices}. */
export interface WatchOptions {
  /** Milliseconds between looks at the list of nodes; 250 by default. */
  readonly interval?: number;
  /** Ends the watch. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** The changes of {@link watchDevices}. The watch starts with the first `next()` and ends with the loop. */
export interface DeviceWatcher extends AsyncIterableIterator<DeviceChange>, AsyncDisposable {
  /** Ends the watch, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<DeviceChange, undefined>>;
}

/** It polls, since BSD's devfs tells of no changes, and neither do the mocks. */
class Watcher extends Feed<DeviceChange> {
  readonly #changes: DeviceChange[] = [];
  #looking: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly interval: number,
    signal: AbortSignal | undefined,
  ) {
    super(0, signal);
  }

  protected async begin(): Promise<void> {
    const { DeviceTracker } = await import('./tracker.js');
    const report = (change: DeviceChange): void => {
      this.#changes.push(change);
      this.waiter.wake();
    };
    this.#look(new DeviceTracker(report));
  }

  protected take(): IteratorResult<DeviceChange, undefined> | undefined {
    const value = this.#changes.shift();
    return value && { done: false, value };
  }

  protected halt(): void {
    clearTimeout(this.#timer);
  }

  protected async end(): Promise<void> {
    this.halt();
    await this.#looking;
  }

  #look(tracker: DeviceTracker): void {
    const again = (): void => {
      if (!this.failure) this.#timer = setTimeout(() => this.#look(tracker), this.interval);
    };
    this.#looking = tracker.look().then(again, (error: unknown) => this.fail(error));
  }
}

/**
 * Follows plugging and unplugging. The devices that are there already come first, each as an `add`. Changes
 * are queued while the loop's body runs, and the watch keeps the process alive.
 */
export function watchDevices(options?: WatchOptions): DeviceWatcher {
  const given = expectOptions('options', options, ['interval', 'signal']);
  const interval = expectNumber('interval', given.interval ?? 250, 1, 3_600_000);
  return new Watcher(interval, expectSignal(given.signal));
}
