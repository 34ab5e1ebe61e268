import { EventEmitter, on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectNumber, expectOptions, expectSignal } from '../base/expect.js';
import { ignore } from '../base/serial.js';
import { loopbackCaptures } from '../drivers/v4l2/inspect.js';
import { type ListedDevice, probe } from './list.js';
import { candidateNodes, type Location } from './nodes.js';

/** Options of {@link watchDevices}. */
export interface WatchOptions {
  /** Milliseconds between looks at the list of nodes; 250 by default. */
  readonly interval?: number;
  /** Ends the watch. The waiting call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A device that has come or gone. One that came with an `error` comes again, without it, once it opens. */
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

interface Entry {
  readonly firstSeen: number;
  /** What was announced last, if anything. */
  device?: ListedDevice;
  /** What another look at the node could change. */
  awaits: 'opening' | 'producer' | undefined;
}

/** Compares the nodes with those of the last look. It opens as few as it can, since opening resets a BSD card. */
class Census {
  readonly #entries = new Map<string, Entry>();
  #isFirstLook = true;

  constructor(private readonly report: (change: DeviceChange) => void) {}

  async look(): Promise<void> {
    const nodes = await candidateNodes('video');
    for (const [path, entry] of this.#entries) {
      if (nodes.some((node) => node.path === path)) continue;
      this.#entries.delete(path);
      this.#announce(entry, undefined);
    }
    for (const node of nodes) {
      const entry = this.#entries.get(node.path) ?? { firstSeen: performance.now(), awaits: 'opening' };
      this.#entries.set(node.path, entry);
      if (entry.awaits === 'opening') await this.#probe(node, entry);
      else if (entry.awaits === 'producer') await this.#followProducer(node, entry);
    }
    this.#isFirstLook = false;
  }

  async #probe(node: Location, entry: Entry): Promise<void> {
    const { device, loopback } = await probe(node);
    entry.awaits = device?.error ? 'opening' : loopback && 'producer';
    const isEarly = !this.#isFirstLook && performance.now() - entry.firstSeen < GRACE_MS;
    if (!device?.error || !(isEarly || entry.device)) this.#announce(entry, device);
  }

  async #followProducer(node: Location, entry: Entry): Promise<void> {
    // A node that will not open just now stays as it was.
    const captures = await loopbackCaptures(node.kernel, node.path).catch(ignore);
    if (captures === false) this.#announce(entry, undefined);
    else if (captures && !entry.device) await this.#probe(node, entry);
  }

  #announce(entry: Entry, device: ListedDevice | undefined): void {
    if (device) this.report({ type: 'add', device });
    else if (entry.device) this.report({ type: 'remove', device: entry.device });
    entry.device = device;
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
    const census = new Census((change) => emitter.emit('change', change));
    try {
      for (;;) {
        signal.throwIfAborted();
        await census.look();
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
