import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { type DeviceChange, type ListedDevice, listDevices, watchDevices } from '../../index.js';
import type { ListedTvTuner } from '../../tv/index.js';
import type { Command, Invocation } from '../command.js';
import { noneFound, openAny, withDevice } from '../devices.js';
import { explain } from '../errors.js';
import { runUntil, untilAborted } from '../interrupt.js';
import { report, say, table } from '../terminal.js';

const rowOf = ({ path, api, driver, card, error }: ListedDevice): string[] =>
  error ? [path, api, '-', explain(error)] : [path, api, driver, card];

/** A mock's id is the start of its path, so where there are only mocks these columns are left out. */
function listTable(devices: readonly ListedDevice[]): string[] {
  const hasIds = devices.some(({ path, id }) => !path.startsWith(id));
  const identity = ({ id, busInfo, serial }: ListedDevice): string[] =>
    [id, busInfo, serial].map((text) => text || '-');
  const rows = [
    [
      ['DEVICE', 'API', 'DRIVER', 'CARD'],
      ['ID', 'BUS', 'SERIAL'],
    ],
    ...devices.map((device) => [rowOf(device), identity(device)]),
  ];
  const stages = devices.filter(({ needsPipeline }) => needsPipeline).map(({ path }) => path);
  return [
    ...table(rows.map((parts) => parts.slice(0, hasIds ? 2 : 1).flat())),
    ...(stages.length > 0 ? ['', `These need media-ctl or libcamera: ${stages.join(', ')}`] : []),
  ];
}

const describe = (device: string): Promise<ListedDevice> =>
  withDevice(openAny({ device }), async ({ info }) => info);

/** The library of digital television loads only where there is a tuner. */
async function listTuners(device: string | undefined): Promise<ListedTvTuner[]> {
  if (!(device ? /^mock:dvb$|\/dvb\//.test(device) : existsSync('/dev/dvb'))) return [];
  const { listTvTuners, openTv } = await import('../../tv/index.js');
  return device ? [await withDevice(openTv(device), async ({ info }) => info)] : listTvTuners();
}

const tunerTable = (tuners: readonly ListedTvTuner[]): string[] =>
  table([
    ['DIGITAL TUNER', 'SYSTEMS', 'NAME'],
    ...tuners.map(({ path, name, systems, error }) => [
      path,
      systems.join(' ') || '-',
      error ? explain(error) : name,
    ]),
  ]);

async function follow({ device: only, json }: Invocation['options'], signal: AbortSignal): Promise<void> {
  const show = (change: DeviceChange): Promise<void> =>
    report(json, change, table([[change.type === 'add' ? '+' : '-', ...rowOf(change.device)]]));
  if (only && /^mock:\w+$/.test(only)) {
    // A mock that is named this way exists only for this call, and never comes or goes.
    await show({ type: 'add', device: await describe(only) });
    return untilAborted(signal);
  }
  let node = only;
  for await (const change of watchDevices({ signal })) {
    // A link such as /dev/v4l/by-id/... comes and goes with its node.
    if (only) node = await realpath(only).catch(() => node);
    if (!only || change.device.path === node || change.device.id === only) await show(change);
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
    const { device, json } = options;
    const tuners = await listTuners(device);
    const devices = !device ? await listDevices() : tuners.length > 0 ? [] : [await describe(device)];
    if (devices.length + tuners.length === 0) say(noneFound('capture device'));
    const lines = [
      ...(devices.length > 0 ? ['', ...listTable(devices)] : []),
      ...(tuners.length > 0 ? ['', ...tunerTable(tuners)] : []),
    ];
    await report(json, [...devices, ...tuners.map((tuner) => ({ api: 'dvb', ...tuner }))], lines.slice(1));
  },
};
