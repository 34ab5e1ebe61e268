/** The way into the drivers of video and tuner nodes. It is loaded when the first node is opened. */
import { CaptureError } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Accessories } from './accessories.js';
import { bktrAccessories } from './bktr/accessories.js';
import { BktrDriver, openCards } from './bktr/driver.js';
import { TunerNode } from './bktr/tuner-node.js';
import { bsdInfo, openForBestAccess } from './bsd/family.js';
import type { Driver } from './driver.js';
import { MeteorDriver } from './meteor/driver.js';
import { DeviceNode } from './node.js';
import { kindOfNode, siblingPath } from './node-names.js';
import type { DriverInfo } from './types.js';
import { v4l2Accessories } from './v4l2/accessories.js';
import { describe, queryCapabilities } from './v4l2/capabilities.js';
import { V4l2Driver } from './v4l2/driver.js';
import { type Inspection, inspectV4l2 } from './v4l2/inspect.js';

export { loopbackCaptures } from './v4l2/inspect.js';

export interface OpenTuner {
  readonly info: DriverInfo;
  readonly accessories: Accessories;
  close(): Promise<void>;
}

/** Opens a video node with the driver that fits it. */
export async function attachDriver(kernel: Kernel, path: string, io?: 'mmap' | 'read'): Promise<Driver> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'v4l2')
    return (await DeviceNode.forCapture(kernel, path)).adopt((node) => V4l2Driver.attach(node, io));
  if (kind === 'bktr' || kind === 'meteor') {
    const driver = kind === 'bktr' ? BktrDriver : MeteorDriver;
    return (await openForBestAccess(kernel, path)).adopt<Driver>(driver.attach);
  }
  const isTuner = kind === 'bktr-tuner';
  throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', `${path} gives no pictures.`, {
    path,
    cure: isTuner ? 'open-tuner' : 'open-vbi',
    advice: `Use ${isTuner ? 'openTuner' : 'openVbi'}(), or open ${siblingPath(path, 'bktr')}.`,
  });
}

const noTuner = (path: string): CaptureError =>
  new CaptureError('ERR_UNSUPPORTED', `${path} has no tuner. Give a TV card or a radio.`, { path });

export async function attachTuner(kernel: Kernel, path: string): Promise<OpenTuner> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'meteor') throw noTuner(path);
  if (kind === 'v4l2') {
    return (await DeviceNode.share(kernel, path)).adopt(async (node) => {
      const capabilities = await queryCapabilities(node);
      const accessories = await v4l2Accessories(node, capabilities);
      if (!accessories.tuner) throw noTuner(path);
      return { info: describe(node, capabilities, false), accessories, close: () => node.close() };
    });
  }
  // Never bktr's video node: opening that would reset the card, or be refused during a capture.
  const node = new TunerNode(kernel, siblingPath(path, 'tuner'));
  await node.open();
  return {
    info: bsdInfo('bktr', path),
    accessories: bktrAccessories(
      undefined,
      node,
      () => openCards.get(siblingPath(path, 'bktr'))?.inputs.norm,
    ),
    close: () => node.close(),
  };
}

/** Whether a node has a card that captures. Only opening it tells that on a BSD, and resets the card. */
export async function inspect(kernel: Kernel, path: string): Promise<Inspection> {
  if ((await kindOfNode(kernel, path)) === 'v4l2') return inspectV4l2(kernel, path);
  const driver = await attachDriver(kernel, path);
  await driver.close();
  return { info: driver.info, captures: true };
}

/** What the driver calls a node, without opening a BSD card. Its VBI node goes by the name of its video node. */
export async function driverInfoOf(kernel: Kernel, path: string): Promise<DriverInfo> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'v4l2') return (await inspectV4l2(kernel, path)).info;
  const api = kind === 'meteor' ? kind : 'bktr';
  return bsdInfo(api, siblingPath(path, api));
}
