import type { Request } from '../../abi/request.js';
import { encode } from '../../abi/types.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';

/** Gives a node a fresh descriptor, with the format and the rate that it had. It never fails. */
export async function renewDescriptor(node: DeviceNode, type: number): Promise<void> {
  const pairs: [Request<unknown>, Request<unknown>][] = [
    [VIDIOC.G_FMT, VIDIOC.S_FMT],
    [VIDIOC.G_PARM, VIDIOC.S_PARM],
  ];
  const setUp: [Request<unknown>, Buffer][] = [];
  for (const [get, set] of pairs) {
    const bytes = encode(get.type, { type }, node.abi);
    await node.send(get, { blocks: [bytes], links: [] }).then(
      () => setUp.push([set, bytes]),
      () => {},
    );
  }
  await node.renew(setUp);
}
