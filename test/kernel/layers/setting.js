// What libcamera and PipeWire need of a guest that has no udev, no ACPI and no desktop.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { until } from '../../support/frames.js';

const PLATFORM = '/sys/devices/platform';
const UNWANTED = [
  ...['hardware.audio', 'hardware.bluetooth', 'monitor.libcamera'],
  ...['support.dbus', 'support.logind', 'support.portal-permissionstore', 'support.reserve-device'],
];

export const LAYERS = { libcamera: 'libcamerify', PipeWire: 'pw-v4l2' };

function write(path, text) {
  fs.mkdirSync(path.replace(/[^/]+$/, ''), { recursive: true });
  fs.writeFileSync(path, text);
}

/** libudev passes over a device that udev has no record of. */
export function recordDevices() {
  for (const folder of ['/sys/class/video4linux', '/sys/bus/media/devices'])
    for (const name of fs.readdirSync(folder)) {
      const number = fs.readFileSync(`${folder}/${name}/dev`, 'utf8').trim();
      write(`/run/udev/data/c${number}`, 'I:1\nE:ID_V4L_CAPABILITIES=:capture:\n');
    }
}

/** libcamera names a USB camera after its controller's ACPI path, and vhci-hcd has none. */
function nameController() {
  write('/run/platform/firmware_node/path', '\\_SB_.PCI0.XHC_\n');
  fs.mkdirSync('/run/platform/vhci_hcd.0', { recursive: true });
  execFileSync('mount', ['--bind', `${PLATFORM}/vhci_hcd.0`, '/run/platform/vhci_hcd.0']);
  execFileSync('mount', ['--rbind', '/run/platform', PLATFORM]);
  return async () => void execFileSync('umount', ['--lazy', PLATFORM, '/run/platform/vhci_hcd.0']);
}

async function startPipeWire() {
  const noBus = 'context.properties = { support.dbus = false }\n';
  const profile = `wireplumber.profiles = { main = { ${UNWANTED.map((name) => `${name} = disabled`).join(' ')} } }\n`;
  write(`${homedir()}/.config/pipewire/pipewire.conf.d/guest.conf`, noBus);
  write(`${homedir()}/.config/wireplumber/wireplumber.conf.d/guest.conf`, noBus + profile);
  const options = { env: { ...process.env, LD_PRELOAD: '', DISABLE_RTKIT: '1' }, stdio: 'ignore' };
  const server = spawn('pipewire', options);
  await until(() => fs.existsSync(`${process.env.XDG_RUNTIME_DIR}/pipewire-0`));
  const manager = spawn('wireplumber', options);
  const stop = async () => {
    for (const child of [manager, server]) if (child.kill()) await once(child, 'exit');
  };
  await until(() => execFileSync('pw-cli', ['ls', 'Node'], { env: options.env }).includes('Video/Source'));
  return stop;
}

/** Lets a layer find the cameras that are plugged in now. Resolves to the function that ends what it has started. */
export async function offerCameras(layer) {
  recordDevices();
  return layer === 'PipeWire' ? startPipeWire() : nameController();
}
