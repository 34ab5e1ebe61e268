import { CaptureError, hasCode } from '../../base/errors.js';
import { inspect } from '../../drivers/attach.js';
import { kindOfNode } from '../../drivers/node-names.js';
import type { DeviceInfo } from '../../drivers/types.js';
import type { Inspection } from '../../drivers/v4l2/inspect.js';
import { identityOf } from './identity.js';
import { candidateNodes, type Location } from './nodes.js';

/** A device that was found. */
export interface ListedDevice extends DeviceInfo {
  /** Why it could not be opened, such as `ERR_PERMISSION`. Its driver and card are then empty, and its id may be. */
  readonly error?: CaptureError;
}

export interface Sighting extends Omit<Inspection, 'info' | 'captures'> {
  /** Undefined for a node that captures no video, or has no card behind it. */
  readonly device?: ListedDevice;
}

export async function probe(location: Location): Promise<Sighting> {
  const { kernel, path } = location;
  const kind = await kindOfNode(kernel, path);
  try {
    const { info, captures, ...traits } = await inspect(kernel, path);
    // No sooner: a node of a static /dev has no origin until its device is plugged in, which may be just now.
    const origin = await kernel.originOf(path);
    return { device: captures ? { ...info, ...identityOf(origin, info) } : undefined, ...traits };
  } catch (error) {
    if (hasCode(error, 'ERR_NOT_A_CAPTURE_DEVICE', 'ERR_DEVICE_NOT_FOUND', 'ERR_DISCONNECTED')) return {};
    if (!(error instanceof CaptureError) || error.code === 'ERR_MISSING_DEPENDENCY') throw error;
    const api = kind === 'bktr' || kind === 'meteor' ? kind : 'v4l2';
    const origin = await kernel.originOf(path);
    return { device: { path, api, driver: '', card: '', zeroCopy: false, ...identityOf(origin), error } };
  }
}

/** A filter that passes one node for each camera. */
export const isFirstWayIn = ({ camera }: Sighting, index: number, all: readonly Sighting[]): boolean =>
  !camera || all.findIndex((other) => other.camera === camera) === index;

export async function findAll(): Promise<ListedDevice[]> {
  const found = await Promise.all((await candidateNodes('video')).map(probe));
  return found.filter(isFirstWayIn).flatMap(({ device }) => device ?? []);
}
