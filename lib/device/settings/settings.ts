/** Reads and applies settings through a device's own calls. */
import { isDeepStrictEqual } from 'node:util';
import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { ChannelSetName } from '../../channels/channels.js';
import type { ControlInfo, ControlValue } from '../../drivers/accessories.js';
import { AUTOMATIC_MODE_OF, isAutomatic } from '../controls/automatic.js';
import { holds } from '../tuner/bands.js';
import type { Tuner } from '../tuner/tuner.js';
import type { Configurable } from './configurable.js';
import { expectSettings, SETTINGS_VERSION, type Settings, type SettingValue } from './format.js';
import { withLine } from './lines.js';
import { parseChannel, parseFrequency } from './quantities.js';
import { findControl, parseControlValue } from './spelling.js';

/** Told of each setting before it is written, by its path in a file, such as `controls.hue`. */
type Progress = (path: string) => void;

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

/** A channel that the present set lacks is tried as a frequency, and then as a name in another set. */
async function writeChannel(tuner: Tuner, channel: string, keepsSet: boolean): Promise<void> {
  try {
    await tuner.setChannel(channel);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const [text, bands] = [String(channel), await tuner.listBands()];
    const named = parseChannel(text);
    const hertz = !named && parseFrequency(text)?.find((each) => bands.some((band) => holds(band, each)));
    if (hertz) await tuner.setFrequency(hertz);
    else if (named?.sets[0] && !keepsSet) {
      await tuner.setChannelSet(named.sets[0]);
      await tuner.setChannel(named.name);
    } else throw error;
  }
}

async function writeTuning(
  { tuner, info: { path } }: Configurable,
  { channelSet, channel, frequency }: Settings,
  reach: Progress = ignore,
): Promise<void> {
  if ((channelSet ?? channel ?? frequency) === undefined) return;
  const station = channel === undefined ? 'frequency' : 'channel';
  reach(channelSet ? 'channelSet' : station);
  if (!tuner)
    throw new CaptureError('ERR_UNSUPPORTED', `The settings have a channel, but ${path} has no tuner.`, {
      path,
    });
  if (channelSet && channelSet !== (await tuner.getChannelSet()))
    await tuner.setChannelSet(channelSet as ChannelSetName);
  reach(station);
  if (channel !== undefined) await writeChannel(tuner, channel, channelSet !== undefined);
  else if (frequency) await tuner.setFrequency(frequency);
}

/** Digits are an index, unless an input has them for its name. */
async function inputOf(device: Configurable, { input }: Settings): Promise<Settings['input']> {
  if (typeof input !== 'string' || !/^\d+$/.test(input)) return input;
  return (await device.listInputs()).some(({ name }) => name === input) ? input : Number(input);
}

/** By their names in the library's spelling. What cannot be read stays as it is, for `controls` to refuse. */
async function controlsOf(
  { controls }: Configurable,
  given: Settings['controls'] = {},
): Promise<Map<string, { path: string; value: ControlValue }>> {
  const known = Object.keys(given).length > 0 ? await controls.list() : [];
  return new Map(
    Object.entries(given).map(([name, value]) => {
      const control = findControl(known, name);
      const isText = typeof value === 'string' || control?.type === 'integer64';
      const read = control && isText ? parseControlValue(control, String(value)) : value;
      return [control?.name ?? name, { path: `controls.${name}`, value: read ?? value }];
    }),
  );
}

/** Only those that differ are set: a camera may stand at a value that it would not take. */
async function writeControls(device: Configurable, settings: Settings, reach: Progress): Promise<void> {
  const { controls } = device;
  const wanted = await controlsOf(device, settings.controls);
  const changes: Record<string, ControlValue> = {};
  for (const [name, { path, value }] of wanted) {
    reach(path);
    const now = await controls.get(name);
    // A value under an automatic mode is not the one that holds once that goes off.
    const mode = AUTOMATIC_MODE_OF.get(name);
    if (
      !isDeepStrictEqual(now, value) ||
      (mode && wanted.has(mode) && wanted.get(mode)?.value !== (await controls.get(mode)))
    )
      changes[name] = value;
  }
  if (Object.keys(changes).length === 0) return;
  await controls.set(changes).catch((error: Error) => {
    // They are set together, so only the message tells which was refused.
    const refused = error.message.split(/\W+/).find((word) => wanted.has(word));
    reach(wanted.get(refused ?? '')?.path ?? 'controls');
    throw error;
  });
}

/** The area in the driver's own terms. A device that cannot crop has no crop to undo. */
async function cropOf(device: Configurable, { crop, pictureCrop }: Settings): Promise<Settings['crop']> {
  if (crop || !pictureCrop) return crop;
  const picture = await device.getDefaultCrop();
  if (pictureCrop === 'none') return picture;
  const { left = 0, top = 0 } = pictureCrop;
  return { ...pictureCrop, left: (picture?.left ?? 0) + left, top: (picture?.top ?? 0) + top };
}

/** In the one order in which no step undoes another. A step that would change nothing is left out. */
export async function writeSettings(
  device: Configurable,
  settings: Settings,
  reach: Progress = ignore,
): Promise<void> {
  const { detectNorm, norm = detectNorm && 'auto', fields, fieldOrder, colorSpace, mode } = settings;
  reach('input');
  const input = await inputOf(device, settings);
  const { index, name, kind } = await device.getInput();
  if (input !== undefined && input !== index && input !== name && input !== kind)
    await device.setInput(input);
  reach('norm');
  if (norm && norm !== (await device.getNorm())) await device.setNorm(norm);
  // The source of a digital input has the last word on its size.
  const isDigital = (await device.getTimings()) !== undefined;
  reach('crop');
  const crop = await cropOf(device, settings);
  if (crop && !isDeepStrictEqual({ ...crop }, { ...(await device.getCrop()) }))
    await device
      .setCrop(crop)
      .catch((error: unknown) =>
        isDigital && error instanceof RangeError ? undefined : Promise.reject(error),
      );
  reach('fields');
  if (fields && fields !== (await device.getGeometry()).fields) await device.setGeometry({ fields });
  reach('fieldOrder');
  if (fieldOrder && fieldOrder !== (await device.getFieldOrder())) await device.setFieldOrder(fieldOrder);
  reach('colorSpace');
  if (colorSpace && !isDeepStrictEqual(colorSpace, await device.getColorSpace()))
    await device.setColorSpace(colorSpace);
  reach('mode');
  const now = await device.getMode();
  // Stored settings may hold a rate for a device that has none, as under a V4L2 layer, and must still open it.
  const wanted = mode && now.fps === undefined ? { ...mode, fps: undefined } : mode;
  if (wanted && !isDeepStrictEqual({ ...now, ...wanted }, now))
    await device.setMode(wanted, { exact: !isDigital });
  await writeTuning(device, settings, reach);
  await writeControls(device, settings, reach);
}

/** Applies all of the settings, or none. */
export async function applySettings(device: Configurable, given: Settings): Promise<Settings> {
  const settings = expectSettings(given);
  const { path, driver, card } = device.info;
  const kind = settings.device;
  if (kind && (kind.driver !== driver || kind.card !== card)) {
    const message = `These settings are for '${kind.card}' (${kind.driver}), and ${path} is '${card}' (${driver}). Remove their "device" to try them anyway.`;
    throw withLine(new CaptureError('ERR_UNSUPPORTED', message, { path }), given, 'device');
  }
  const before = await readSettings(device);
  // Settings hold the tuning only while the input is the tuner.
  const tuning = device.tuner && (await readTuning(device.tuner).catch(ignore));
  let reached = '';
  try {
    await writeSettings(device, settings, (setting) => {
      reached = setting;
    });
  } catch (error) {
    // The first error says more than a failure to undo would.
    if (tuning) await writeTuning(device, tuning).catch(ignore);
    await writeSettings(device, { fields: 'both', fieldOrder: 'auto', colorSpace: 'auto', ...before }).catch(
      ignore,
    );
    throw withLine(error, given, reached);
  }
  return readSettings(device);
}
