import type { Driver } from '../drivers/driver.js';
import { DeviceNode } from '../drivers/node.js';
import { V4l2Driver } from '../drivers/v4l2/driver.js';
import type { Location } from './locate.js';

/** Opens a video node with the driver that fits it. */
export async function attachDriver({ kernel, path }: Location, io?: 'mmap' | 'read'): Promise<Driver> {
  return (await DeviceNode.open(kernel, path)).adopt((node) => V4l2Driver.attach(node, io));
}
