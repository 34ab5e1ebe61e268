// A webcam as a container sees it: with a /dev that never changes, and perhaps with no sysfs.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { NODE_FLAGS, ROOT } from '../support/child.js';
import { usbCamera } from './usb-camera.js';

const camera = usbCamera();
const STATIC_DEV = `cp -a /dev/null /dev/video* /run/ && mount -t tmpfs dev /dev && cp -a /run/null /run/video* /dev/`;
const PROGRAM = `
  import { open, watchDevices } from 'meteorcap';
  for await (const { type, device } of watchDevices({ interval: 50 })) {
    const opened = type === 'add' && (await open({ id: device.id }));
    await opened?.close?.();
    console.log(type, device.path, opened && opened.info.path);
  }`;

test.each([
  ['with sysfs', 'true'],
  ['without sysfs', 'mount -t tmpfs sys /sys'],
])('%s, its id opens it, and a watch sees it go and come', async (_, hideSysfs) => {
  const path = await camera.plug();
  const script = `mount -t tmpfs run /run && ${STATIC_DEV} && ${hideSysfs} && exec "$@"`;
  const node = [process.execPath, ...NODE_FLAGS, '--input-type=module', '-e', PROGRAM];
  const child = spawn('unshare', ['--mount', '--propagation=unchanged', 'sh', '-c', script, 'sh', ...node], {
    cwd: ROOT,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const next = async () => (await lines.next()).value;
  expect(await next()).toBe(`add ${path} ${path}`);
  await camera.unplug();
  expect(await next()).toBe(`remove ${path} false`);
  await camera.plug();
  expect(await next()).toBe(`add ${path} ${path}`);
});
