import { expectOneOf, expectOptions } from '../base/expect.js';
import { attachDriver } from '../device/attach.js';
import { locate } from '../device/locate.js';
import { VideoDevice } from '../device/video-device.js';

/** An open capture device, from {@link open}. */
export class Device extends VideoDevice {}

/** Options of {@link open}. */
export interface OpenOptions {
  /** How a V4L2 device hands over frames. By default `mmap` where it can stream, else `read`. */
  readonly io?: 'mmap' | 'read';
}

/** Opens `/dev/video0`, `/dev/bktr0`, `/dev/meteor0`, or a mock: `mock:v4l2`, `mock:bktr`, `mock:meteor`. */
export async function open(path: string, options?: OpenOptions): Promise<Device> {
  const { io } = expectOptions('options', options, ['io']);
  if (io !== undefined) expectOneOf('io', io, ['mmap', 'read']);
  return new Device(await attachDriver(await locate(path, 'video'), io), path);
}
