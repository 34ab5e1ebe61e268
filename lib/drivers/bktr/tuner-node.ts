import { AUDIO_MUTE } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { Request } from '../../abi/request.js';
import type { Input } from '../../abi/types.js';
import type { Kernel } from '../../kernel/kernel.js';
import { DeviceNode } from '../node.js';

/**
 * /dev/tunerN, opened on first use and kept open, because on FreeBSD and NetBSD the first open unmutes the card
 * and the last close mutes it.
 */
export class TunerNode {
  #node: DeviceNode | undefined;

  constructor(
    private readonly kernel: Kernel,
    readonly path: string,
  ) {}

  get system(): string {
    return this.kernel.system;
  }

  get mutesOnClose(): boolean {
    return this.system !== 'openbsd';
  }

  async call<T>(request: Request<T>, value?: NoInfer<Input<T>>): Promise<T> {
    return (await this.open()).call(request, value);
  }

  async open(): Promise<DeviceNode> {
    this.#node ??= await (await DeviceNode.open(this.kernel, this.path, 'read')).adopt(async (node) => {
      // The first open also forgets the frequency. If one is known, somebody else is listening.
      const isFirst = this.mutesOnClose && (await node.call(BSD.TVTUNER_GETFREQ)) === 0;
      if (isFirst) await node.call(BSD.BT848_SAUDIO, AUDIO_MUTE).catch(() => {});
      return node;
    });
    return this.#node;
  }

  async close(): Promise<void> {
    await this.#node?.close();
  }
}
