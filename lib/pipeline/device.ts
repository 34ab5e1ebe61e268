import { expectOneOf, expectOptions } from '../base/expect.js';
import { attachDriver } from '../device/attach.js';
import { type DeviceId, locate, locateDefault } from '../device/locate.js';
import { VideoDevice } from '../device/video-device.js';
import { CaptureStream, type ReadStreamOptions } from './read-stream.js';

/** An open capture device, from {@link open}. */
export class Device extends VideoDevice {
  /**
   * The capture as a Readable of raw, Y4M or MJPEG bytes, or of Frames. It starts with the first read. A slow
   * consumer stalls the ring, and destroying the stream stops the capture.
   */
  createReadStream(options?: ReadStreamOptions): CaptureStream {
    const { tally } = this.engine;
    return new CaptureStream(
      this,
      options,
      (settings) => this.ring(settings),
      () => {
        // The ring had counted the frame as handed over.
        tally.framesCaptured--;
        tally.drop('damaged');
      },
    );
  }
}

/** Options of {@link open}. */
export interface OpenOptions {
  /** How a V4L2 device hands over frames. By default `mmap` where it can stream, else `read`. */
  readonly io?: 'mmap' | 'read';
}

/** Opens $METEORCAP_DEVICE, or else the first device that can give pictures. */
export function open(): Promise<Device>;
/**
 * Opens `/dev/video0`, `/dev/bktr0`, `/dev/meteor0`, a link to one, a device by its id, or a mock: `mock:v4l2`,
 * `mock:bktr`, `mock:meteor`.
 */
export function open(path: string, options?: OpenOptions): Promise<Device>;
/** Opens the device with this `info.id`, wherever it is now. */
export function open(device: DeviceId, options?: OpenOptions): Promise<Device>;
/** Opens the default device, with options. */
export function open(device: undefined, options: OpenOptions): Promise<Device>;
export async function open(...args: [device?: string | DeviceId, options?: OpenOptions]): Promise<Device> {
  const [device, options] = args;
  const { io } = expectOptions('options', options, ['io']);
  if (io !== undefined) expectOneOf('io', io, ['mmap', 'read']);
  // A lone undefined is a setting that is missing, and must not open some other camera.
  const isDefault = args.length === 0 || (device === undefined && options !== undefined);
  const target = await (isDefault ? locateDefault() : locate(device as string | DeviceId, 'video'));
  return new Device(await attachDriver(target, io), target);
}
