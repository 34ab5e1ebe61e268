/** The capture options, applied in the one order in which none undoes another. */
import {
  type Clipping,
  Device,
  type FormatInfo,
  type PixelFormat,
  type ProcessingOptions,
  parseEdid,
  parseFormat,
  parseSettings,
  type Rectangle,
  type Tuner,
  type TunerDevice,
} from '../index.js';
import { openVideo, withDevice } from './devices.js';
import { explain, isCaptureError, isMisuse, tolerate, UsageError } from './errors.js';
import { readAs } from './files.js';
import { type Options, PROCESSING_OPTIONS } from './options.js';
import { applySettings } from './settings.js';
import { say } from './terminal.js';
import { expectTuner, tuneTo } from './tuning.js';
import { counted, rounded } from './units.js';

/** A video or a VBI device. */
export type Source = Pick<Device, 'info' | 'listInputs' | 'getInput' | 'setInput' | 'setNorm'> & {
  readonly tuner?: Tuner;
};

const VIDEO_ONLY = [
  'input',
  'norm',
  'crop',
  'size',
  'format',
  'fps',
  'edid',
  'field-order',
  'range',
  'matrix',
  'settings',
] as const;
/** A source that has been given a new EDID reads it, and starts again. */
const HOTPLUG_MS = 5000;

export const isDecodable = ({ format, alias }: FormatInfo): boolean =>
  format !== 'h264' && !(alias ?? format).startsWith('fourcc:');

/** Switches to the tuner's input, unless the device is on one or has none. */
export async function selectTuner(device: Source): Promise<void> {
  if ((await device.getInput()).kind === 'tuner') return;
  const input = (await device.listInputs()).find(({ kind }) => kind === 'tuner');
  if (input) await device.setInput(input.index);
}

/** The input and the norm. A channel implies the tuner's input. */
export async function applySource(device: Source, { input, norm, channel }: Options): Promise<void> {
  if (input !== undefined) await device.setInput(input);
  else if (channel) await selectTuner(device);
  if (norm) await device.setNorm(norm);
}

/** A digital input shows nothing until it is set to the mode that its source sends. */
async function applyDigital(device: Device, edid: Buffer | undefined): Promise<void> {
  if (edid) await device.setEdid(edid);
  else if (!(await device.getTimings())) return;
  await device
    .setTimings('auto', { timeout: edid && HOTPLUG_MS })
    .catch(tolerate('ERR_NO_SIGNAL', 'ERR_UNSUPPORTED', 'ERR_DEVICE_BUSY'));
}

export async function applyTuning(device: Pick<Source, 'info' | 'tuner'>, options: Options): Promise<void> {
  const { channel, 'channel-set': set } = options;
  if (set) await expectTuner(device).setChannelSet(set);
  if (channel) await tuneTo(expectTuner(device), channel, set !== undefined);
}

function expectWithin(area: Rectangle, { width, height }: Pick<Rectangle, 'width' | 'height'>): void {
  if (area.left + area.width > width || area.top + area.height > height)
    throw new UsageError(`--crop reaches beyond the picture, which is ${width}x${height}.`);
}

/** The area counts from the picture's corner, wherever the driver puts that. */
async function applyCrop(device: Device, area: Rectangle | 'none'): Promise<void> {
  const bounds = await device.getDefaultCrop();
  if (area === 'none' || !bounds) {
    if (bounds || area !== 'none') await device.setCrop({});
    return;
  }
  expectWithin(area, bounds);
  await device.setCrop({ ...area, left: bounds.left + area.left, top: bounds.top + area.top });
}

/** FFmpeg's name in any letter case, or a V4L2 code. */
async function resolveFormat(device: Device, text: string): Promise<PixelFormat> {
  const code = text.replace(/^fourcc:/i, '');
  const name = parseFormat(text) ?? text;
  for (const format of [name, `fourcc:${code}`, `fourcc:${code.toUpperCase()}`] as PixelFormat[]) {
    try {
      await device.listSizes(format);
      return format;
    } catch (error) {
      // Any four letters make a code, so one that is not on offer counts as a slip of the hand.
      const isStray = format.startsWith('fourcc:') && isCaptureError(error, 'ERR_UNSUPPORTED');
      if (!(error instanceof RangeError || isStray)) throw error;
    }
  }
  const offered = (await device.listFormats()).map(({ format, alias }) => alias ?? format).join(', ');
  throw new UsageError(`'${text}' is no pixel format of ${device.info.path}. It offers ${offered}.`);
}

export async function applyPicture(device: Device, { size, format, fps }: Options): Promise<void> {
  const { path } = device.info;
  if (size || format) {
    const oformat = format === undefined ? undefined : await resolveFormat(device, format);
    const { columns, rows, adjusted } = await device.setGeometry({ ...size, oformat });
    if (size && adjusted) say(`${path} gives ${columns}x${rows} in place of ${size.columns}x${size.rows}.`);
  }
  if (fps) {
    const granted = await device.setFps(fps);
    if (Math.abs(granted / fps - 1) > 0.005)
      say(`${path} gives ${rounded(granted)} frames a second in place of ${rounded(fps)}.`);
  }
}

/** Other options come after it, and so override it. */
async function applySettingsFile(device: Device, file: string): Promise<void> {
  await device.applySettings(await readAs(file, 'settings', parseSettings)).catch((cause: unknown) => {
    throw new (isMisuse(cause) ? UsageError : Error)(`Cannot use ${file} as settings: ${explain(cause)}`, {
      cause,
    });
  });
}

async function applyOverrides(
  device: Device,
  { 'field-order': order, range, matrix }: Options,
): Promise<void> {
  if (order) await device.setFieldOrder(order);
  if (!range && !matrix) return;
  const now = await device.getColorSpace();
  await device.setColorSpace({
    ...(now !== 'auto' && now),
    ...(range && { range }),
    ...(matrix && { matrix }),
  });
}

/** With `cropLater`, a device that cannot crop is no error: that function gets the area. */
export async function applyCaptureOptions(
  device: Device | TunerDevice,
  options: Options,
  cropLater?: (area: Rectangle) => void,
): Promise<void> {
  if (device instanceof Device) {
    const edid = options.edid === undefined ? undefined : await readAs(options.edid, 'an EDID', parseEdid);
    if (options.settings) await applySettingsFile(device, options.settings);
    await applySource(device, options);
    await applyDigital(device, edid);
    const { crop } = options;
    if (crop)
      await applyCrop(device, crop).catch((error: unknown) => {
        if (!cropLater || !isCaptureError(error, 'ERR_UNSUPPORTED')) throw error;
        if (crop !== 'none') cropLater(crop);
      });
    await applyPicture(device, options);
    await applyOverrides(device, options);
  } else {
    const stray = VIDEO_ONLY.find((name) => options[name] !== undefined);
    if (stray)
      throw new Error(`--${stray} needs the video node, and only the tuner of ${device.info.path} opens.`);
  }
  await applyTuning(device, options);
  if (options.set) await applySettings(device, options.set);
}

/** Leaves a format that cannot be decoded, which another program may have left behind. */
export async function preferDecodable(device: Device, options: Options): Promise<void> {
  if (options.format) return;
  const [{ oformat }, offered] = [await device.getGeometry(), await device.listFormats()];
  if (!offered.some((each) => each.format === oformat && !isDecodable(each))) return;
  const format = offered.find(isDecodable)?.format;
  if (format) await applyPicture(device, { format, size: options.size, fps: options.fps });
}

/** What is done to each frame. */
export function processingOf(options: Options): ProcessingOptions {
  return Object.fromEntries(PROCESSING_OPTIONS.map((name) => [name, options[name]]));
}

export function sayClipping({ underflows, overflows }: Clipping): void {
  if (underflows + overflows > 0)
    say(`${counted(underflows, 'pixel')} clipped to black, and ${overflows} to white.`);
}

/** `--timeout` as the library takes it. */
export const timeoutOf = ({ timeout }: Options): number | undefined => timeout && Math.ceil(timeout * 1000);

/** Runs `work` on the user's video device, set up as the options say. `crop` is left to it where the device cannot. */
export async function withCapture<Result>(
  options: Options,
  work: (device: Device, crop: Rectangle | undefined) => Promise<Result>,
): Promise<Result> {
  return withDevice(openVideo(options), async (device) => {
    let crop: Rectangle | undefined;
    await applyCaptureOptions(device, options, (area) => {
      crop = area;
    });
    if (crop) expectWithin(crop, await device.getMode());
    device.watchConnection((change) =>
      say(
        change.type === 'lost' ? `${change.error.problem} Waiting for it.` : `${device.info.path} is back.`,
      ),
    );
    return work(device, crop);
  });
}

/** Moves to a format that can be copied, unless one was named or is in use. */
export async function preferCoded(device: Device, options: Options): Promise<void> {
  const coded = (await device.listFormats())
    .filter(({ compressed }) => compressed)
    .map(({ format }) => format);
  const { format, width, height, fps } = await device.getMode();
  if (options.format || coded.length === 0 || coded.includes(format)) return;
  await applyPicture(device, {
    format: coded[0],
    size: options.size ?? { columns: width, rows: height },
    fps: options.fps ?? fps,
  });
}
