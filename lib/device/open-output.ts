import { type DeviceId, locate } from './locate.js';
import type { OutputDevice } from './output/output-device.js';

/** Opens a V4L2 video output, a v4l2loopback virtual camera, or the output of `mock:v4l2`. */
export async function openOutput(path: string | DeviceId): Promise<OutputDevice> {
  const target = await locate(path, 'output');
  // Only now, so that a program which captures video never loads any of it.
  const { attachOutput, OutputDevice } = await import('./output/output-device.js');
  return new OutputDevice(await attachOutput(target), target);
}
