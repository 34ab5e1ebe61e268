import { expectOneOf, expectOptions } from '../base/expect.js';
import { attachDriver } from '../device/attach.js';
import { locate } from '../device/locate.js';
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
    return new CaptureStream(this, options, () => {
      // The ring had counted the frame as handed over.
      tally.framesCaptured--;
      tally.drop('damaged');
    });
  }
}

/** Options of {@link open}. */
export interface OpenOptions {
  /** How a V4L2 device hands over frames. By default `mmap` where it can stream, else `read`. */
  readonly io?: 'mmap' | 'read';
}

/** Opens `/dev/video0`, `/dev/bktr0`, `/dev/meteor0`, or a mock: `mock:v4l2`, `mock:bktr`, `mock:meteor`. */
export async function open(path: string, options?: OpenOptions): Promise<Device> {
  const { io } = expectOptions('options', options, ['io']);
  if (io !== undefined) expectOneOf('io', io, ['mmap', 'read']);
  return new Device(await attachDriver(await locate(path, 'video'), io), path);
}
