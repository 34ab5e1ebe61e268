import { type Device, listChannelSets, type ProcessingOptions, type Tuner } from '../../index.js';
import { formatValue, readSettings, type Setting } from '../settings.js';
import { formatFrequency } from '../units.js';
import type { Outputs } from './feed.js';
import { readModes } from './modes.js';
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

const SOUND_CONTROLS = /^(audio_|(volume|balance|bass|treble|mute|loudness)$)/;

/** Arrays and bytes are left to the command line. */
async function viewOf(device: Device, setting: Setting): Promise<ControlView[]> {
  const { name, label, type, min, max, step, items = [], flags, value } = setting;
  const widget = WIDGETS[type];
  if (!widget) return [];
  // The sound's routing is no control of the device's, and a camera may fail to tell of a mode.
  const heldBy = await device.controls.heldBy(name).catch(() => undefined);
  return [
    {
      name,
      label,
      widget,
      group: SOUND_CONTROLS.test(name) ? 'sound' : 'picture',
      heldBy,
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

/** The picture's width over its height, after the steps. */
function aspectOf(
  whole: { width: number; height: number },
  pixelAspect: number,
  { crop, rotate = 0, scale }: ProcessingOptions,
): number {
  if (pixelAspect === 1 && scale?.width && scale.height) return scale.width / scale.height;
  const { width, height } = crop ?? whole;
  return ((width * pixelAspect) / height) ** (rotate % 180 === 0 ? 1 : -1);
}

/** All that the page shows of a device. */
export async function readState(device: Device, outputs: Outputs, revision: string): Promise<State> {
  const { columns, rows, oformat } = await device.getGeometry();
  const input = await device.getInput();
  return {
    revision,
    card: device.info.card,
    path: device.info.path,
    width: columns,
    height: rows,
    format: oformat,
    aspect: aspectOf({ width: columns, height: rows }, await device.getPixelAspect(), outputs.look),
    modes: await readModes(device, outputs),
    rotate: String(outputs.look.rotate || ''),
    flip: outputs.look.flip ?? '',
    input: input.index,
    inputs: await device.listInputs(),
    norm: await device.getNorm(),
    norms: await device.listNorms(),
    tuner: device.tuner && input.kind === 'tuner' ? await tunerState(device.tuner) : undefined,
    controls: (
      await Promise.all((await readSettings(device)).map((setting) => viewOf(device, setting)))
    ).flat(),
  };
}
