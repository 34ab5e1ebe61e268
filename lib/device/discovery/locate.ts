import { posix } from 'node:path';
import { expectString } from '../../base/expect.js';
import type { DeviceInfo, DriverInfo } from '../../drivers/types.js';
import type { Kernel, NodeOrigin } from '../../kernel/kernel.js';
import { nativeKernel } from '../../kernel/native/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';
import { systemError } from '../../kernel/system-error.js';
import { findById, findDefault } from './find.js';
import { identityOf, looksLikeId } from './identity.js';
import type { Location, Purpose } from './nodes.js';

/** A device by its `info.id`. */
export interface DeviceId {
  readonly id: string;
}

/** A node that is about to be opened. */
export interface Target extends Location {
  /** The path as the user knows it. */
  readonly shownPath: string;
  readonly origin: NodeOrigin;
}

const isShortName = (name: string): boolean => /^mock:[^/]*$/.test(name) && !looksLikeId(name);

async function targetAt(location: Location, shownPath = location.path): Promise<Target> {
  return { ...location, shownPath, origin: await location.kernel.originOf(location.path) };
}

/** The mocks load only when one is named. */
async function locatePath(path: string, purpose: Purpose): Promise<Target> {
  if (isShortName(path)) {
    const { cardByShortName } = await import('../../mock/short-names.js');
    return { ...cardByShortName(path, purpose), shownPath: path, origin: { name: path } };
  }
  const kernel: Kernel | undefined = path.startsWith('mock:')
    ? mountedKernels.get(posix.dirname(path))?.kernel
    : nativeKernel;
  if (!kernel) throw systemError('ENOENT', 'open', path, 'no such mock card exists in this thread.');
  return targetAt({ kernel, path: await kernel.resolve(path) }, path);
}

/** Finds the node that a path, a mock's name or an id stands for. */
export async function locate(device: string | DeviceId, purpose: Purpose): Promise<Target> {
  const isById = typeof device === 'object' && device !== null;
  // Other keys are let through, so that a device's info, or an entry of listDevices(), can be passed back in.
  const name = isById ? expectString('id', device.id) : expectString('path', device);
  const isId = isById ? !isShortName(name) : looksLikeId(name);
  return isId ? targetAt(await findById(name, purpose)) : locatePath(name, purpose);
}

/** $METEORCAP_DEVICE, or else the first device that can give pictures. */
export async function locateDefault(): Promise<Target> {
  const named = process.env.METEORCAP_DEVICE;
  return named ? locate(named, 'video') : targetAt(await findDefault());
}

export const infoOf = ({ shownPath, origin }: Target, info: DriverInfo): DeviceInfo =>
  Object.freeze({ ...info, ...identityOf(origin, info), path: shownPath });
