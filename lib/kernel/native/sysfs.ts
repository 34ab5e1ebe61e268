/** What Linux's sysfs says of a node. It needs no udev, and no permission on the node. */
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import type { NodeOrigin, UsbOrigin } from '../kernel.js';

const USB_DEVICES = '/sys/bus/usb/devices';
const SOUND = '/sys/class/sound';
/** A node's folder lies under its controller, its USB device and, with most drivers, one interface of that. */
const UNDER_USB = /^(?<device>(?<hub>.*?\/usb\d+)(?:\/\d+-[\d.]+)+)\/(?:[\d.-]+:\d+\.(?<face>\d+)\/)?/;

const attribute = (folder: string, name: string): Promise<string | undefined> =>
  readFile(`${folder}/${name}`, 'utf8').then(
    (text) => text.trim() || undefined,
    () => undefined,
  );

const modelOf = async (device: string): Promise<string> =>
  `${await attribute(device, 'idVendor')}:${await attribute(device, 'idProduct')}`;

/** By its number, since a container may know the node under another name. */
export async function folderOf(path: string): Promise<string> {
  const { rdev } = await stat(path);
  return realpath(`/sys/dev/char/${(rdev >> 8) & 0xfff}:${(rdev & 0xff) | ((rdev >>> 12) & 0xfff00)}`);
}

export const isInSysfs = (path: string): Promise<boolean> => folderOf(path).then(Boolean, () => false);

async function hasTwin(device: string, model: string, serial: string): Promise<boolean> {
  for (const name of await readdir(USB_DEVICES).catch(() => [])) {
    const other = `${USB_DEVICES}/${name}`;
    if (name.includes(':') || name === basename(device)) continue;
    if ((await modelOf(other)) === model && (await attribute(other, 'serial')) === serial) return true;
  }
  return false;
}

async function usbOrigin(device: string, hub: string): Promise<UsbOrigin> {
  const [model, serial] = await Promise.all([modelOf(device), attribute(device, 'serial')]);
  const port = `${basename(dirname(hub))}${basename(device).replace(/^\d+/, '')}`;
  return { model, serial, port, hasTwin: serial !== undefined && (await hasTwin(device, model, serial)) };
}

/** The USB device that a folder lies under; or else the PCI card, whose sound is often a function of its own. */
const hardwareOf = (folder: string): string | undefined =>
  UNDER_USB.exec(folder)?.groups?.device ?? /^(.*\/[\da-f]{4}:[\da-f]{2}:[\da-f]{2})\.\d\//.exec(folder)?.[1];

/** By the card's name, which unlike its number does not depend on the order of plugging. */
async function soundDeviceOf(folder: string): Promise<string | undefined> {
  const hardware = hardwareOf(folder);
  for (const name of hardware ? (await readdir(SOUND).catch(() => [])).sort() : []) {
    const [, card, pcm] = /^pcmC(\d+)D(\d+)c$/.exec(name) ?? [];
    if (!card || hardwareOf(await realpath(`${SOUND}/${name}`).catch(() => '')) !== hardware) continue;
    return `hw:CARD=${(await attribute(`${SOUND}/card${card}`, 'id')) ?? card},DEV=${pcm}`;
  }
  return undefined;
}

/** Empty where there is no sysfs. */
export async function originOf(path: string): Promise<NodeOrigin> {
  const folder = await folderOf(path).catch(() => undefined);
  if (!folder) return {};
  const { device, hub, face = '0' } = UNDER_USB.exec(folder)?.groups ?? {};
  const index = (await attribute(folder, 'index')) ?? '0';
  // A laptop's colour and infrared cameras are two interfaces of one device, and each counts its nodes from 0.
  const unit = face !== '0' ? `${face}.${index}` : index !== '0' ? index : undefined;
  return {
    unit,
    usb: device && hub ? await usbOrigin(device, hub) : undefined,
    soundDevice: await soundDeviceOf(folder),
  };
}
