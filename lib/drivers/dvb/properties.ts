/** DVBv5's properties, which go to a frontend in lists. */
import { FE } from '../../abi/dvb/requests.js';
import { dtv_properties, dtv_property } from '../../abi/dvb/structs.js';
import type { Request } from '../../abi/request.js';
import { array, encode, type ValueOf } from '../../abi/types.js';
import type { DeviceNode } from '../node.js';

export type Setting = readonly [command: number, data?: number];
export type PropertyValue = ValueOf<typeof dtv_property>['u'];

async function exchange(
  node: DeviceNode,
  request: Request<unknown>,
  settings: readonly Setting[],
): Promise<PropertyValue[]> {
  const type = array(dtv_property, settings.length);
  const list = encode(
    type,
    settings.map(([cmd, data]) => ({ cmd, u: { data } })),
    node.abi,
  );
  await node.send(request, {
    blocks: [encode(dtv_properties, { num: settings.length }, node.abi), list],
    links: [0, dtv_properties.member('props', node.abi).offset, 1],
  });
  return type.read(list, 0, node.abi).map(({ u }) => u);
}

export async function setProperties(node: DeviceNode, ...settings: Setting[]): Promise<void> {
  await exchange(node, FE.SET_PROPERTY, settings);
}

export const getProperties = (node: DeviceNode, ...commands: number[]): Promise<PropertyValue[]> =>
  exchange(
    node,
    FE.GET_PROPERTY,
    commands.map((command) => [command]),
  );
