/** The ways to a device. Each loads what it needs when it is called, which keeps importing the package quick. */
import { expectBoolean, expectOneOf, expectOptions } from '../base/expect.js';
import { Device } from './device.js';
import type { ListedDevice } from './discovery/list.js';
import type { DeviceId, Target } from './discovery/locate.js';
import type { Purpose } from './discovery/nodes.js';
import type { OutputDevice } from './output/output-device.js';
import type { TunerDevice } from './tuner/tuner-device.js';
import type { VbiDevice } from './vbi-device.js';

const loadLocate = (): Promise<typeof import('./discovery/locate.js')> => import('./discovery/locate.js');
const locate = async (device: string | DeviceId, purpose: Purpose): Promise<Target> =>
  (await loadLocate()).locate(device, purpose);

/** Options of {@link open}. */
export interface OpenOptions {
  /** How a V4L2 device hands over frames. By default `mmap` where it can stream, else `read`. */
  readonly io?: 'mmap' | 'read';
  /**
   * After an unplug, a hang, a failure or a new mode on HDMI, `frames()` and the rest of the everyday tier wait,
   * restart the stream or find the device again by its id, put its settings back and go on.
   */
  readonly reconnect?: boolean;
}

const OPEN_KEYS = ['io', 'reconnect'] as const;

/** An object with none of these keys may be a device whose id is missing, and must not open some other camera. */
const isOptions = (value: unknown): value is OpenOptions =>
  typeof value === 'object' && value !== null && !('id' in value) && OPEN_KEYS.some((key) => key in value);

/**
 * Opens $METEORCAP_DEVICE, or else the first device that can give pictures.
 *
 * @example
 * ```ts
 * const camera = await open();
 * const frame = await camera.read();
 * await camera.close();
 * ```
 */
export function open(): Promise<Device>;
/**
 * Opens `/dev/video0`, `/dev/bktr0`, `/dev/meteor0`, a link to one, a device by its id, or a mock: `mock:v4l2`,
 * `mock:bktr`, `mock:meteor`, or a profile such as `mock:uvcvideo`.
 */
export function open(path: string, options?: OpenOptions): Promise<Device>;
/** Opens the device with this `info.id`, wherever it is now. */
export function open(device: DeviceId, options?: OpenOptions): Promise<Device>;
/** Opens the default device, with options alone. */
export function open(options: OpenOptions): Promise<Device>;
/** Opens the default device, with options. */
export function open(device: undefined, options: OpenOptions): Promise<Device>;
export async function open(
  ...args: [device?: string | DeviceId | OpenOptions, options?: OpenOptions]
): Promise<Device> {
  const [device, options] = args.length === 1 && isOptions(args[0]) ? [undefined, args[0]] : args;
  const { io, reconnect = false } = expectOptions('options', options, OPEN_KEYS);
  expectBoolean('reconnect', reconnect);
  if (io !== undefined) expectOneOf('io', io, ['mmap', 'read']);
  // A lone undefined is a setting that is missing, and must not open some other camera.
  const isDefault = args.length === 0 || (device === undefined && options !== undefined);
  const target = await (isDefault
    ? (await loadLocate()).locateDefault()
    : locate(device as string | DeviceId, 'video'));
  const [{ attachDriver }, { infoOf }] = await Promise.all([import('../drivers/attach.js'), loadLocate()]);
  const driver = await attachDriver(target.kernel, target.path, io);
  return Device.attach({ driver, io }, infoOf(target, driver.info), reconnect);
}

/** The capture devices of this machine, each once, in the order of their paths. */
export async function listDevices(): Promise<ListedDevice[]> {
  return (await import('./discovery/list.js')).findAll();
}

/** Opens `/dev/tuner0`, `/dev/radio0`, `mock:radio`, or the tuner of a video node without touching its capture. */
export async function openTuner(path: string | DeviceId): Promise<TunerDevice> {
  const target = await locate(path, 'tuner');
  return (await import('./tuner/tuner-device.js')).attachTunerDevice(target);
}

/** Options of {@link openVbi}. */
export interface VbiOptions {
  /**
   * bktr gives VBI only while its video node captures in RGB. With this, the device opens that node too, if it
   * is free, and runs such a capture itself. It changes nothing on V4L2.
   */
  readonly standalone?: boolean;
}

/** Opens `/dev/vbi0`, on V4L2 or bktr, or that node of `mock:v4l2` or `mock:bktr`. */
export async function openVbi(path: string | DeviceId, options?: VbiOptions): Promise<VbiDevice> {
  const { standalone = false } = expectOptions('options', options, ['standalone']);
  expectBoolean('standalone', standalone);
  const target = await locate(path, 'vbi');
  const { attachVbi, VbiDevice } = await import('./vbi-device.js');
  return new VbiDevice(await attachVbi(target, standalone), target);
}

/** Opens a V4L2 video output, a v4l2loopback virtual camera, or the output of `mock:v4l2`. */
export async function openOutput(path: string | DeviceId): Promise<OutputDevice> {
  const target = await locate(path, 'output');
  const { attachOutput, OutputDevice } = await import('./output/output-device.js');
  return new OutputDevice(await attachOutput(target), target);
}
