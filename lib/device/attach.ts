import { CaptureError } from '../base/errors.js';
import { BktrDriver } from '../drivers/bktr/driver.js';
import { openForBestAccess } from '../drivers/bsd/family.js';
import type { Driver } from '../drivers/driver.js';
import { MeteorDriver } from '../drivers/meteor/driver.js';
import { DeviceNode } from '../drivers/node.js';
import { kindOfNode, siblingPath } from '../drivers/node-names.js';
import { V4l2Driver } from '../drivers/v4l2/driver.js';
import type { Location } from './nodes.js';

/** Opens a video node with the driver that fits it. */
export async function attachDriver({ kernel, path }: Location, io?: 'mmap' | 'read'): Promise<Driver> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'v4l2')
    return (await DeviceNode.open(kernel, path)).adopt((node) => V4l2Driver.attach(node, io));
  if (kind === 'bktr' || kind === 'meteor') {
    const driver = kind === 'bktr' ? BktrDriver : MeteorDriver;
    return (await openForBestAccess(kernel, path)).adopt<Driver>(driver.attach);
  }
  const opener = kind === 'bktr-tuner' ? 'openTuner' : 'openVbi';
  const message = `${path} gives no pictures. Use ${opener}(), or open ${siblingPath(path, 'bktr')}.`;
  throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', message, { path });
}
