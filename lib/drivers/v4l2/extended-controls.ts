import type { Request } from '../../abi/request.js';
import { array, encode } from '../../abi/types.js';
import { v4l2_ext_control, v4l2_ext_controls } from '../../abi/v4l2/controls.js';
import type { DeviceNode } from '../node.js';

/** A control's value as the driver has it: a number, 64 bits, or bytes that lie elsewhere. */
export interface WireValue {
  readonly value?: number;
  readonly value64?: bigint;
  readonly payload?: Buffer;
}

/** One request with a `v4l2_ext_controls`. A size comes only with a payload, so no number is taken for an address. */
export async function exchangeControls(
  node: DeviceNode,
  request: Request<unknown>,
  entries: readonly (readonly [id: number, WireValue])[],
  which = 0,
): Promise<WireValue[]> {
  const { abi } = node;
  const listType = array(v4l2_ext_control, entries.length);
  const slots = entries.map(([id, { payload, ...anonymous }]) => ({
    id,
    size: payload?.length ?? 0,
    anonymous,
  }));
  const list = encode(listType, slots, abi);
  const blocks = [encode(v4l2_ext_controls, { which, count: entries.length }, abi), list];
  const links = [0, v4l2_ext_controls.member('controls', abi).offset, 1];
  const pointerOffset = v4l2_ext_control.member('anonymous.ptr', abi).offset;
  for (const [index, [, { payload }]] of entries.entries()) {
    if (payload)
      links.push(1, index * v4l2_ext_control.measure(abi).size + pointerOffset, blocks.push(payload) - 1);
  }
  await node.send(request, { blocks, links });
  return listType.read(list, 0, abi).map(({ size, anonymous: { value, value64 } }, index) => ({
    value,
    value64,
    payload: entries[index]?.[1].payload?.subarray(0, size),
  }));
}
