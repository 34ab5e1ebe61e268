import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll } from 'vitest';
import { ROOT } from '../support/child.js';
import { until } from '../support/frames.js';
import { unload } from './vivid.js';

const HUB = '/sys/devices/platform/vhci_hcd.0/usb1';
/** The devices other than the camera. Each has one video node. */
const SINGLE_NODES = ['sonix', 'em28xx', 'usbtv'];

/** The numbers of the nodes on a port: the camera's, and its metadata's. gspca puts its node under the device. */
function nodesOn(port) {
  const folders = [`1-${port + 1}:1.0/`, ''].map((face) => `${HUB}/1-${port + 1}/${face}video4linux`);
  const names = folders.filter(existsSync).flatMap((folder) => readdirSync(folder));
  return names
    .filter((name) => name.startsWith('video'))
    .map((name) => Number(name.slice(5)))
    .sort((a, b) => a - b);
}

/** A simulated camera for the real uvcvideo, for the tests of one file. Its orders are listed in its script. */
export function usbCamera(...modules) {
  let child;
  let answers;
  let port;
  const camera = {
    async order(line) {
      child.stdin.write(`${line}\n`);
      if ((await answers.next()).value !== 'ok') throw new Error(`The camera could not obey "${line}"`);
    },

    /** Plugs it in afresh, and resolves to its node. */
    async plug({ port: wanted = 0, serial = 'A1', kind = '' } = {}) {
      await camera.unplug();
      port = wanted;
      await camera.order(`plug ${port} ${serial} ${kind}`);
      await until(() => existsSync(`/dev/video${nodesOn(port)[SINGLE_NODES.includes(kind) ? 0 : 1]}`));
      return `/dev/video${nodesOn(port)[0]}`;
    },

    async unplug() {
      if (port === undefined) return;
      await camera.order('unplug');
      await until(() => !existsSync(`${HUB}/1-${port + 1}`));
      port = undefined;
    },
  };
  beforeAll(() => {
    unload('vivid');
    execFileSync('modprobe', ['--all', 'vhci-hcd', 'uvcvideo', ...modules]);
    // em28xx gives up on a device that takes 36 ms to answer.
    const priority = modules.includes('em28xx') ? ['--fifo', '50'] : ['--other', '0'];
    child = spawn('chrt', [...priority, '/usr/bin/python3', '-B', `${ROOT}/scripts/guest/usb_camera`], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    await camera.unplug();
    child.stdin.end();
  });
  return camera;
}

export { cameraCount } from './camera-count.js';
