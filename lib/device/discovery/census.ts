import { ignore } from '../../base/serial.js';
import { loopbackCaptures } from '../../drivers/attach.js';
import { hasStaticNodes } from '../../drivers/quirks.js';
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
  /** What another look at the node could change. */
  awaits: 'opening' | 'producer' | 'plugging' | undefined;
}

/** Compares the nodes with those of the last look. It opens as few as it can, since opening resets a BSD card. */
export class Census {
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
      if (entry.awaits === 'opening' || entry.awaits === 'plugging') await this.#probe(node, entry);
      else if (entry.awaits === 'producer') await this.#followProducer(node, entry);
    }
    this.#isFirstLook = false;
  }

  async #probe(node: Location, entry: Entry): Promise<void> {
    const { device, loopback } = await probe(node);
    const isStatic = hasStaticNodes(node.kernel.system) && /video\d+$/.test(node.path);
    entry.awaits = device?.error ? 'opening' : isStatic ? 'plugging' : loopback && 'producer';
    // Such a node is looked at every time, and mostly has nothing new.
    if (isStatic && entry.device && !entry.device.error && device) return;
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
