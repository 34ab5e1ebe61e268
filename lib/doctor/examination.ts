import { release } from 'node:os';
import { hasCode } from '../base/errors.js';
import { expectBoolean, expectListener, expectOptions, expectSignal, expectString } from '../base/expect.js';
import type { Device } from '../device/device.js';
import { open } from '../device/open.js';
import { ioctlListeners, type LoggedIoctl } from '../drivers/ioctl-log.js';
import { expectTimeout } from '../pipeline/waiter.js';
import { examineCaptures } from './captures.js';
import { examineMachine } from './machine.js';
import {
  type Check,
  type DiagnoseOptions,
  type Diagnosis,
  type Examine,
  type Finding,
  findingOf,
} from './report.js';
import { examineTuners, namesTuner } from './tuners.js';

const KEPT_IOCTLS = 60;

/** A serial number is part of an id, and of udev's links. */
const withoutSerials = (text: string): string => text.replace(/(usb-\w{4}:\w{4}-|\/by-id\/)[^\s,)]+/g, '$1…');

export async function runExamination(options: DiagnoseOptions | undefined): Promise<Diagnosis> {
  const given = expectOptions('options', options, ['device', 'all', 'timeout', 'signal', 'onCheck']);
  const name = given.device === undefined ? undefined : expectString('device', given.device);
  const [all, onCheck] = [expectBoolean('all', given.all ?? false), expectListener('onCheck', given.onCheck)];
  const wait = { timeout: expectTimeout(given.timeout), signal: expectSignal(given.signal) };
  const checks: Check[] = [];
  const ioctls: LoggedIoctl[] = [];
  const log = (entry: LoggedIoctl): void => {
    if (ioctls.push(entry) > KEPT_IOCTLS) ioctls.shift();
  };
  const examine: Examine = async (what, look, onFailure = 'failed') => {
    const finding = await (async () => look())().catch((error: unknown) => ({
      status: onFailure,
      ...findingOf(error),
    }));
    wait.signal?.throwIfAborted();
    const check: Check = { name: what, status: 'ok', ...finding, detail: withoutSerials(finding.detail) };
    checks.push(check);
    onCheck?.(check);
    if (check.status === 'failed' && ioctls.length > 0) ioctlListeners.delete(log);
    return check.status !== 'failed';
  };

  await examineMachine(examine);
  const isTuner = name !== undefined && namesTuner(name);
  const tuners = !name || isTuner ? await examineTuners(examine, name) : 0;
  let device: Device | undefined;
  ioctlListeners.add(log);
  try {
    const lookAtDevice = async (): Promise<Finding> => {
      device = await (name ? open(name) : open());
      const { path, card, driver } = device.info;
      return { detail: `${path}: ${card} (${driver})` };
    };
    // A machine that is there for television needs no camera.
    const orNone = (error: unknown): Finding => {
      if (tuners === 0 || !hasCode(error, 'ERR_DEVICE_NOT_FOUND')) throw error;
      return { status: 'warning', detail: 'There is no camera or analogue card.' };
    };
    if (!isTuner) await examine('device', () => lookAtDevice().catch(orNone));
    if (device)
      await examineCaptures(device, examine, wait, all).catch((error: unknown) =>
        examine('set-up', () => Promise.reject(error)),
      );
  } finally {
    ioctlListeners.delete(log);
    await device?.close();
  }
  const info = device?.info;
  return {
    ok: checks.every(({ status }) => status !== 'failed'),
    system: { platform: process.platform, release: release(), arch: process.arch, node: process.version },
    device: info && {
      path: withoutSerials(info.path),
      api: info.api,
      driver: info.driver,
      card: info.card,
      zeroCopy: info.zeroCopy,
    },
    checks,
    ioctls,
  };
}
