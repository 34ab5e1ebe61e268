/** Names for a device that outlast its node. */
import { posix } from 'node:path';
import type { DeviceInfo, DriverInfo } from '../../drivers/types.js';
import type { NodeOrigin } from '../../kernel/kernel.js';

/** An id needs no quoting in a shell, and has no slash, which tells it from a path. */
const plain = (text: string): string => text.replace(/[^\w.:-]+/g, '_');

export const looksLikeId = (text: string): boolean =>
  /^(usb-\w{4}:\w{4}-|mock:\w+-\d+(?![\d.])|[\w.:-]+@)[^/]*$/.test(text);

/** The id without the part that tells one node of the device from another. */
export const deviceOf = (id: string): string => id.replace(/\+[^+]*$/, '');

/**
 * Every id that a node answers to, its own first. A camera with a serial number also answers to its port, since that
 * was its id if a twin was plugged in then. None where only the driver can name the node, and `info` is missing.
 */
export function idsOf({ usb, name, unit }: NodeOrigin, info?: DriverInfo): string[] {
  const withUnit = (id: string): string => (unit ? `${id}+${unit}` : id);
  if (usb) {
    const byPort = `usb-${usb.model}@${plain(usb.port)}`;
    if (!usb.serial) return [withUnit(byPort)];
    const bySerial = `usb-${usb.model}-${plain(usb.serial)}`;
    return (usb.hasTwin ? [byPort, bySerial] : [bySerial, byPort]).map(withUnit);
  }
  if (name) return [withUnit(name)];
  // The BSDs number their cards in the order of their slots.
  return info ? [withUnit(`${plain(info.driver)}@${plain(info.busInfo ?? posix.basename(info.path))}`)] : [];
}

export function identityOf(
  origin: NodeOrigin,
  info?: DriverInfo,
): Pick<DeviceInfo, 'id' | 'serial' | 'soundDevice'> {
  const { soundDevice } = origin;
  const serial = origin.usb?.serial;
  return { id: idsOf(origin, info)[0] ?? '', ...(serial && { serial }), ...(soundDevice && { soundDevice }) };
}
