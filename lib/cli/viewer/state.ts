import { type Device, listChannelSets, type Tuner } from '../../index.js';
import { formatValue, readSettings, type Setting } from '../settings.js';
import { formatFrequency } from '../units.js';
import type { ControlView, State } from './page/protocol.js';

const WIDGETS: Partial<Record<Setting['type'], ControlView['widget']>> = {
  integer: 'slider',
  integer64: 'text',
  boolean: 'switch',
  menu: 'menu',
  'integer-menu': 'menu',
  button: 'button',
  bitmask: 'text',
  string: 'text',
};

/** Arrays and bytes are left to the command line. */
function viewOf(setting: Setting): ControlView[] {
  const { name, label, type, min, max, step, items = [], flags, value } = setting;
  const widget = WIDGETS[type];
  if (!widget) return [];
  return [
    {
      name,
      label,
      widget,
      value: formatValue(setting, value),
      min: Number(min),
      max: Number(max),
      step: Number(step),
      items: items.map((item) => item.name),
      disabled: flags.some((flag) => flag === 'read-only' || flag === 'inactive' || flag === 'grabbed'),
    },
  ];
}

async function tunerState(tuner: Tuner): Promise<State['tuner']> {
  const hertz = await tuner.getFrequency();
  const frequency = hertz === undefined ? '' : formatFrequency(hertz);
  return {
    channel: (await tuner.getChannel())?.name ?? frequency,
    frequency,
    channelSet: await tuner.getChannelSet(),
    channelSets: listChannelSets(),
  };
}

/** All that the page shows of a device. */
export async function readState(device: Device, revision: string): Promise<State> {
  const { columns, rows, oformat } = await device.getGeometry();
  const input = await device.getInput();
  return {
    revision,
    card: device.info.card,
    path: device.info.path,
    width: columns,
    height: rows,
    format: oformat,
    aspect: (columns * (await device.getPixelAspect())) / rows,
    input: input.index,
    inputs: await device.listInputs(),
    norm: await device.getNorm(),
    norms: await device.listNorms(),
    tuner: device.tuner && input.kind === 'tuner' ? await tunerState(device.tuner) : undefined,
    controls: (await readSettings(device)).flatMap(viewOf),
  };
}
