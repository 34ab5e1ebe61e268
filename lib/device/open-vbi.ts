import { expectBoolean, expectOptions } from '../base/expect.js';
import { type DeviceId, locate } from './locate.js';
import type { VbiDevice } from './vbi-device.js';

/** Options of {@link openVbi}. */
export interface VbiOptions {
  /**
   * bktr gives VBI only while its video node captures in RGB. With this, the device opens that node too, if it
   * is free, and runs such a capture itself. It changes nothing on V4L2.
   */
  readonly standalone?: boolean;
}

/** Opens `/dev/vbi0`, on V4L2 or bktr, or that node of `mock:v4l2` or `mock:bktr`. */
export async function openVbi(path: string | DeviceId, options?: VbiOptions): Promise<VbiDevice> {
  const { standalone = false } = expectOptions('options', options, ['standalone']);
  expectBoolean('standalone', standalone);
  const target = await locate(path, 'vbi');
  // Only now, so that a program which captures video never loads any of it.
  const { attachVbi, VbiDevice } = await import('./vbi-device.js');
  return new VbiDevice(await attachVbi(target, standalone), target);
}
