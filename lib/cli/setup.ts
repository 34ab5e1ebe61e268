/** The capture options, applied in the one order in which none undoes another. */
import { readFile, stat } from 'node:fs/promises';
import {
  Device,
  type PixelFormat,
  parseEdid,
  type Rectangle,
  type Tuner,
  type TunerDevice,
} from '../index.js';
import { openVideo, withDevice } from './devices.js';
import { fileFault, isCaptureError, tolerate, UsageError } from './errors.js';
import type { Options } from './options.js';
import { applySettings } from './settings.js';
import { say } from './terminal.js';
import { expectTuner, tuneTo } from './tuning.js';
import { rounded } from './units.js';

/** A video or a VBI device. */
export type Source = Pick<Device, 'info' | 'listInputs' | 'getInput' | 'setInput' | 'setNorm'> & {
  readonly tuner?: Tuner;
};

const FORMAT_ALIASES = new Map<string, PixelFormat>([
  ['yuy2', 'yuyv422'],
  ['i420', 'yuv420p'],
  ['rgb', 'rgb24'],
  ['mjpg', 'mjpeg'],
  ['jpeg', 'mjpeg'],
]);
const VIDEO_ONLY = ['input', 'norm', 'crop', 'size', 'format', 'fps', 'edid', 'field-order'] as const;
/** A source that has been given a new EDID reads it, and starts again. */
const HOTPLUG_MS = 5000;
const MAX_EDID_FILE_BYTES = 2 ** 20;

const isDecodable = (format: PixelFormat): boolean => format !== 'h264' && !format.startsWith('fourcc:');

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

async function readEdid(file: string): Promise<Buffer> {
  try {
    if ((await stat(file)).size > MAX_EDID_FILE_BYTES) throw new Error('it is far too large');
    return parseEdid(await readFile(file));
  } catch (cause) {
    throw new UsageError(`Cannot use ${file} as an EDID: ${fileFault(cause, 'read')}`, { cause });
  }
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

/** The area counts from the picture's corner, wherever the driver puts that. */
async function applyCrop(device: Device, area: Rectangle | 'none'): Promise<void> {
  const bounds = await device.getDefaultCrop();
  if (area === 'none' || !bounds) {
    if (bounds || area !== 'none') await device.setCrop({});
    return;
  }
  if (area.left + area.width > bounds.width || area.top + area.height > bounds.height)
    throw new UsageError(`--crop reaches beyond the picture, which is ${bounds.width}x${bounds.height}.`);
  await device.setCrop({ ...area, left: bounds.left + area.left, top: bounds.top + area.top });
}

/** FFmpeg's name in any letter case, or a V4L2 code. */
async function resolveFormat(device: Device, text: string): Promise<PixelFormat> {
  const code = text.replace(/^fourcc:/i, '');
  const name = FORMAT_ALIASES.get(text.toLowerCase()) ?? text.toLowerCase();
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
  const offered = (await device.listFormats()).map(({ format }) => format).join(', ');
  throw new UsageError(`'${text}' is no pixel format of ${device.info.path}. It offers ${offered}.`);
}

async function applyPicture(device: Device, { crop, size, format, fps }: Options): Promise<void> {
  const { path } = device.info;
  if (crop) await applyCrop(device, crop);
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

export async function applyCaptureOptions(device: Device | TunerDevice, options: Options): Promise<void> {
  if (device instanceof Device) {
    const edid = options.edid === undefined ? undefined : await readEdid(options.edid);
    await applySource(device, options);
    await applyDigital(device, edid);
    await applyPicture(device, options);
    if (options['field-order']) await device.setFieldOrder(options['field-order']);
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
  if (options.format || isDecodable((await device.getGeometry()).oformat)) return;
  const format = (await device.listFormats()).map((each) => each.format).find(isDecodable);
  if (format) await applyPicture(device, { format, size: options.size, fps: options.fps });
}

/** The frames to pass over before a still: a second's worth on a camera, whose exposure must settle. */
export async function warmUpFrames(device: Device): Promise<number> {
  if ((await device.getInput()).kind !== 'camera') return 0;
  return Math.min(30, Math.ceil((await device.getFps()) ?? 30));
}

/** `--timeout` as the library takes it. */
export const timeoutOf = ({ timeout }: Options): number | undefined => timeout && Math.ceil(timeout * 1000);

/** Runs `work` on the user's video device, set up as the options say. */
export async function withCapture<Result>(
  options: Options,
  work: (device: Device) => Promise<Result>,
): Promise<Result> {
  return withDevice(openVideo(options), async (device) => {
    await applyCaptureOptions(device, options);
    return work(device);
  });
}
