/** Reads and applies settings through a device's own calls. */
import { isDeepStrictEqual } from 'node:util';
import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { ChannelSetName } from '../../channels/channels.js';
import type { ControlInfo, ControlValue } from '../../drivers/accessories.js';
import { AUTOMATIC_MODE_OF, isAutomatic } from '../controls/automatic.js';
import type { Tuner } from '../tuner/tuner.js';
import type { Configurable } from './configurable.js';
import { expectSettings, SETTINGS_VERSION, type Settings, type SettingValue } from './format.js';
import { findControl, parseControlValue } from './spelling.js';

const isSetting = ({ type, flags }: ControlInfo): boolean =>
  type !== 'button' && type !== 'bytes' && flags.every((flag) => flag === 'grabbed' || flag === 'dynamic');

async function readControls({ controls }: Configurable): Promise<Record<string, SettingValue>> {
  const values: Record<string, SettingValue> = {};
  for (const { name } of (await controls.list()).filter(isSetting)) {
    // A camera may list a control that it cannot read.
    const value = await controls.get(name).catch(ignore);
    if (value !== undefined)
      values[name] = typeof value === 'bigint' ? String(value) : (value as SettingValue);
  }
  // What an automatic mode holds is its doing, and no setting.
  for (const [name, mode] of AUTOMATIC_MODE_OF)
    if (mode in values && isAutomatic(mode, values[mode] as SettingValue)) delete values[name];
  return values;
}

async function readTuning(tuner: Tuner): Promise<Settings> {
  const channel = (await tuner.getChannel())?.name;
  return {
    channelSet: await tuner.getChannelSet(),
    ...(channel ? { channel } : { frequency: await tuner.getFrequency() }),
  };
}

export async function readSettings(device: Configurable): Promise<Settings> {
  const { driver, card } = device.info;
  const [input, fieldOrder] = [await device.getInput(), await device.getFieldOrder()];
  const colorSpace = await device.getColorSpace();
  const isNamedOnce = (await device.listInputs()).filter(({ name }) => name === input.name).length === 1;
  const controls = await readControls(device);
  const { fields } = await device.getGeometry();
  const settings: Settings = {
    version: SETTINGS_VERSION,
    device: { driver, card },
    input: isNamedOnce && input.name ? input.name : input.index,
    norm: await device.getNorm(),
    crop: await device.getCrop(),
    fields: fields === 'both' ? undefined : fields,
    fieldOrder: fieldOrder === 'auto' ? undefined : fieldOrder,
    colorSpace: colorSpace === 'auto' ? undefined : colorSpace,
    mode: await device.getMode(),
    ...(device.tuner && input.kind === 'tuner' && (await readTuning(device.tuner))),
    controls,
  };
  return JSON.parse(JSON.stringify(settings));
}

async function writeTuning(
  { tuner, info: { path } }: Configurable,
  { channelSet, channel, frequency }: Settings,
): Promise<void> {
  if ((channelSet ?? channel ?? frequency) === undefined) return;
  if (!tuner)
    throw new CaptureError('ERR_UNSUPPORTED', `The settings have a channel, but ${path} has no tuner.`, {
      path,
    });
  if (channelSet && channelSet !== (await tuner.getChannelSet()))
    await tuner.setChannelSet(channelSet as ChannelSetName);
  if (channel !== undefined) await tuner.setChannel(channel);
  else if (frequency) await tuner.setFrequency(frequency);
}

/** Digits are an index, unless an input has them for its name. */
async function inputOf(device: Configurable, { input }: Settings): Promise<Settings['input']> {
  if (typeof input !== 'string' || !/^\d+$/.test(input)) return input;
  return (await device.listInputs()).some(({ name }) => name === input) ? input : Number(input);
}

/** Names and values in the library's spelling. What cannot be read stays as it is, for `controls` to refuse. */
async function controlsOf(
  { controls }: Configurable,
  given: Settings['controls'] = {},
): Promise<Record<string, ControlValue>> {
  const known = Object.keys(given).length > 0 ? await controls.list() : [];
  return Object.fromEntries(
    Object.entries(given).map(([name, value]) => {
      const control = findControl(known, name);
      const isText = typeof value === 'string' || control?.type === 'integer64';
      return [
        control?.name ?? name,
        (control && isText ? parseControlValue(control, String(value)) : value) ?? value,
      ];
    }),
  );
}

/** Only those that differ are set: a camera may stand at a value that it would not take. */
async function writeControls(
  { controls }: Configurable,
  wanted: Record<string, ControlValue>,
): Promise<void> {
  const changes: Record<string, ControlValue> = {};
  for (const [name, value] of Object.entries(wanted)) {
    const now = await controls.get(name);
    // A value under an automatic mode is not the one that holds once that goes off.
    const mode = AUTOMATIC_MODE_OF.get(name);
    if (
      !isDeepStrictEqual(now, value) ||
      (mode && mode in wanted && wanted[mode] !== (await controls.get(mode)))
    )
      changes[name] = value;
  }
  if (Object.keys(changes).length > 0) await controls.set(changes);
}

/** In the one order in which no step undoes another. A step that would change nothing is left out. */
export async function writeSettings(device: Configurable, settings: Settings): Promise<void> {
  const { norm, crop, fields, fieldOrder, colorSpace, mode } = settings;
  const input = await inputOf(device, settings);
  const { index, name, kind } = await device.getInput();
  if (input !== undefined && input !== index && input !== name && input !== kind)
    await device.setInput(input);
  if (norm && norm !== (await device.getNorm())) await device.setNorm(norm);
  // The source of a digital input has the last word on its size.
  const isDigital = (await device.getTimings()) !== undefined;
  if (crop && !isDeepStrictEqual({ ...crop }, { ...(await device.getCrop()) }))
    await device
      .setCrop(crop)
      .catch((error: unknown) =>
        isDigital && error instanceof RangeError ? undefined : Promise.reject(error),
      );
  if (fields && fields !== (await device.getGeometry()).fields) await device.setGeometry({ fields });
  if (fieldOrder && fieldOrder !== (await device.getFieldOrder())) await device.setFieldOrder(fieldOrder);
  if (colorSpace && !isDeepStrictEqual(colorSpace, await device.getColorSpace()))
    await device.setColorSpace(colorSpace);
  const now = await device.getMode();
  // Stored settings may hold a rate for a device that has none, as under a V4L2 layer, and must still open it.
  const wanted = mode && now.fps === undefined ? { ...mode, fps: undefined } : mode;
  if (wanted && !isDeepStrictEqual({ ...now, ...wanted }, now))
    await device.setMode(wanted, { exact: !isDigital });
  await writeTuning(device, settings);
  await writeControls(device, await controlsOf(device, settings.controls));
}

/** Applies all of the settings, or none. */
export async function applySettings(device: Configurable, given: Settings): Promise<Settings> {
  const settings = expectSettings(given);
  const { path, driver, card } = device.info;
  const kind = settings.device;
  if (kind && (kind.driver !== driver || kind.card !== card)) {
    const message = `These settings are for '${kind.card}' (${kind.driver}), and ${path} is '${card}' (${driver}). Remove their "device" to try them anyway.`;
    throw new CaptureError('ERR_UNSUPPORTED', message, { path });
  }
  const before = await readSettings(device);
  // Settings hold the tuning only while the input is the tuner.
  const tuning = device.tuner && (await readTuning(device.tuner).catch(ignore));
  try {
    await writeSettings(device, settings);
  } catch (error) {
    // The first error says more than a failure to undo would.
    if (tuning) await writeTuning(device, tuning).catch(ignore);
    await writeSettings(device, { fields: 'both', fieldOrder: 'auto', colorSpace: 'auto', ...before }).catch(
      ignore,
    );
    throw error;
  }
  return readSettings(device);
}
