import { posix } from 'node:path';
import { CaptureError, hasCode } from '../base/errors.js';
import type { Api, DeviceInfo } from '../drivers/types.js';
import type { Kernel } from '../kernel/kernel.js';
import { nativeKernel } from '../kernel/native/kernel.js';
import { mountedKernels } from '../kernel/registry.js';
import { attachDriver } from './attach.js';
import type { Location } from './locate.js';

/** A device that was found. */
export interface ListedDevice extends DeviceInfo {
  /** Why it could not be opened, such as `ERR_PERMISSION`. Its driver and card are then empty. */
  readonly error?: CaptureError;
}

const APIS: Partial<Record<string, Api>> = { video: 'v4l2', bktr: 'bktr', meteor: 'meteor' };

const apiOf = (path: string): Api | undefined =>
  APIS[/^(video|bktr|meteor)\d+$/.exec(posix.basename(path))?.[1] ?? ''];

async function nodesOf(kernel: Kernel): Promise<Location[]> {
  const paths = (await kernel.listNodes()).filter(apiOf);
  return paths.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).map((path) => ({ kernel, path }));
}

/** The nodes that may be capture devices, by their names. */
export async function candidateNodes(): Promise<Location[]> {
  const mocks = [...mountedKernels.values()].filter(({ listed }) => listed).map(({ kernel }) => kernel);
  return (await Promise.all([nativeKernel, ...mocks].map(nodesOf))).flat();
}

/** Undefined for a node that captures no video, or has no card behind it. */
export async function probe(location: Location): Promise<ListedDevice | undefined> {
  try {
    const driver = await attachDriver(location);
    await driver.close();
    return driver.info;
  } catch (error) {
    if (hasCode(error, 'ERR_NOT_A_CAPTURE_DEVICE', 'ERR_DEVICE_NOT_FOUND', 'ERR_DISCONNECTED'))
      return undefined;
    if (!(error instanceof CaptureError) || error.code === 'ERR_MISSING_DEPENDENCY') throw error;
    return {
      path: location.path,
      api: apiOf(location.path) as Api,
      driver: '',
      card: '',
      zeroCopy: false,
      error,
    };
  }
}

/** The capture devices of this machine, each once, in the order of their paths. */
export async function listDevices(): Promise<ListedDevice[]> {
  const found = await Promise.all((await candidateNodes()).map(probe));
  return found.filter((device) => device !== undefined);
}
