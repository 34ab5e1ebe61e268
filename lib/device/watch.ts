import { EventEmitter, on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectNumber, expectOptions, expectSignal } from '../base/expect.js';
import { candidateNodes, type ListedDevice, probe } from './list.js';

/** Options of {@link watchDevices}. */
export interface WatchOptions {
  /** Milliseconds between looks at the list of nodes; 250 by default. */
  readonly interval?: number;
  /** Ends the watch. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A device that has come or gone. */
export interface DeviceChange {
  readonly type: 'add' | 'remove';
  readonly device: ListedDevice;
}

/** The changes of {@link watchDevices}. The watch starts with the first `next()` and ends with the loop. */
export interface DeviceWatcher extends AsyncIterableIterator<DeviceChange>, AsyncDisposable {
  /** Ends the watch, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<DeviceChange, undefined>>;
}

/** A fresh node is root's alone until udev or devd has set its mode. */
const GRACE_MS = 2000;

/** Compares the nodes with those of the last look. It opens only new ones, since opening resets a BSD card. */
class Census {
  /** Undefined for a node that captures no video. */
  readonly #known = new Map<string, ListedDevice | undefined>();
  readonly #firstSeen = new Map<string, number>();
  #isFirstLook = true;

  async look(report: (change: DeviceChange) => void): Promise<void> {
    const nodes = await candidateNodes();
    for (const path of this.#firstSeen.keys()) {
      if (nodes.some((node) => node.path === path)) continue;
      const device = this.#known.get(path);
      this.#known.delete(path);
      this.#firstSeen.delete(path);
      if (device) report({ type: 'remove', device });
    }
    for (const node of nodes.filter(({ path }) => !this.#known.has(path))) {
      const since = this.#firstSeen.get(node.path) ?? performance.now();
      this.#firstSeen.set(node.path, since);
      const device = await probe(node);
      if (device?.error && !this.#isFirstLook && performance.now() - since < GRACE_MS) continue;
      this.#known.set(node.path, device);
      if (device) report({ type: 'add', device });
    }
    this.#isFirstLook = false;
  }
}

/**
 * Follows plugging and unplugging. The devices that are there already come first, each as an `add`. Changes
 * are queued while the loop's body runs, and the watch keeps the process alive.
 */
export function watchDevices(options?: WatchOptions): DeviceWatcher {
  const given = expectOptions('options', options, ['interval', 'signal']);
  const interval = expectNumber('interval', given.interval ?? 250, 1, 3_600_000);
  const userSignal = expectSignal(given.signal);
  const ended = new AbortController();
  const signal = AbortSignal.any(userSignal ? [ended.signal, userSignal] : [ended.signal]);
  const emitter = new EventEmitter();
  const changes = on(emitter, 'change');
  let polling: Promise<void> | undefined;

  // Polling, since BSD's devfs tells of no changes, and neither do the mocks.
  async function poll(): Promise<void> {
    const census = new Census();
    try {
      for (;;) {
        signal.throwIfAborted();
        await census.look((change) => emitter.emit('change', change));
        await sleep(interval, undefined, { signal });
      }
    } catch (error) {
      if (!ended.signal.aborted) emitter.emit('error', signal.aborted ? signal.reason : error);
    }
  }

  const watcher: DeviceWatcher = {
    async next(): Promise<IteratorResult<DeviceChange, undefined>> {
      polling ??= poll();
      const { done, value } = await changes.next();
      return done || ended.signal.aborted
        ? { done: true, value: undefined }
        : { done: false, value: value[0] };
    },
    async return(): Promise<IteratorResult<DeviceChange, undefined>> {
      ended.abort();
      await changes.return?.();
      await polling;
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => watcher,
    [Symbol.asyncDispose]: async () => void (await watcher.return()),
  };
  return watcher;
}
