import { realpath } from 'node:fs/promises';
import { type DeviceChange, type ListedDevice, listDevices, watchDevices } from '../../index.js';
import type { Command, Invocation } from '../command.js';
import { noneFound, openAny, withDevice } from '../devices.js';
import { explain } from '../errors.js';
import { runUntil, untilAborted } from '../interrupt.js';
import { report, say, table } from '../terminal.js';

const rowOf = ({ path, api, driver, card, error }: ListedDevice): string[] =>
  error ? [path, api, '-', explain(error)] : [path, api, driver, card];

const describe = (path: string): Promise<ListedDevice> => withDevice(openAny(path), async ({ info }) => info);

async function follow({ device: only, json }: Invocation['options'], signal: AbortSignal): Promise<void> {
  const show = (change: DeviceChange): Promise<void> =>
    report(json, change, table([[change.type === 'add' ? '+' : '-', ...rowOf(change.device)]]));
  if (only && /^mock:\w+$/.test(only)) {
    // Such a card is made for the occasion, and stays.
    await show({ type: 'add', device: await describe(only) });
    return untilAborted(signal);
  }
  let node = only;
  for await (const change of watchDevices({ signal })) {
    // A link such as /dev/v4l/by-id/... comes and goes with its node.
    if (only) node = await realpath(only).catch(() => node);
    if (!only || change.device.path === node) await show(change);
  }
}

export const list: Command = {
  summary: 'List the capture devices',
  options: ['watch', 'duration', 'json'],
  examples: ['list', 'list --watch --json'],

  async run({ options, signal }) {
    if (options.watch) {
      say('Watching for devices. Press Ctrl-C to stop.');
      return runUntil(signal, options.duration, (end) => follow(options, end));
    }
    const devices = options.device ? [await describe(options.device)] : await listDevices();
    if (devices.length === 0) say(noneFound('capture device'));
    const rows = devices.length > 0 ? [['DEVICE', 'API', 'DRIVER', 'CARD'], ...devices.map(rowOf)] : [];
    await report(options.json, devices, table(rows));
  },
};
