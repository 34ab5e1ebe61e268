import { ignore } from '../../base/serial.js';
import { loopbackCaptures } from '../../drivers/attach.js';
import { type ListedDevice, probe } from './list.js';
import { candidateNodes, type Location } from './nodes.js';

/** A device that has come or gone. One that came with an `error` comes again, without it, once it opens. */
export interface DeviceChange {
  readonly type: 'add' | 'remove';
  readonly device: ListedDevice;
}

/** A fresh node is root's alone until udev or devd has set its mode. */
const GRACE_MS = 2000;

interface Entry {
  readonly firstSeen: number;
  /** What was announced last, if anything. */
  device?: ListedDevice;
  /** The camera that the node leads to, where others may lead there too. */
  camera?: string;
  /** What the node may yet do, and is looked at again for: open, get a producer, or have a device plugged in. */
  awaits: 'opening' | 'producer' | 'plugging' | undefined;
}

/** On NetBSD and OpenBSD, and in a container, a camera's node stays when the camera has gone. */
const mayBeEmpty = async ({ kernel, path }: Location): Promise<boolean> =>
  /video\d+$/.test(path) && !(await kernel.vouchesFor(path));

/** Compares the nodes with those of the last look. It opens as few as it can, since opening resets a BSD card. */
export class DeviceTracker {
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
      if (entry.awaits === 'producer') await this.#followProducer(node, entry);
      else if (entry.awaits || (await mayBeEmpty(node))) await this.#probe(node, entry);
    }
    this.#isFirstLook = false;
  }

  async #probe(node: Location, entry: Entry): Promise<void> {
    // Asked first, since a device that is plugged in just after the probe must get another.
    const isStatic = await mayBeEmpty(node);
    const { device, loopback, camera } = await probe(node);
    entry.awaits = device?.error ? 'opening' : loopback ? 'producer' : isStatic ? 'plugging' : undefined;
    // A static node is looked at every time, and mostly has nothing new.
    if (entry.device && !entry.device.error && device) return;
    if (camera && [...this.#entries.values()].some((other) => other.camera === camera && other.device))
      return;
    entry.camera = camera;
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
