/** From a file name to the way that it is written. */
import type { Device, StreamFormat } from '../../index.js';
import { UsageError } from '../errors.js';
import { expectWritable, extensionOf, IMAGE_TYPES, STDOUT } from '../files.js';
import type { Options } from '../options.js';
import { timeoutOf } from '../setup.js';
import { FfmpegSink } from './ffmpeg-sink.js';
import { FileSink } from './file-sink.js';
import { isNumbered, SequenceSink } from './sequence-sink.js';
import type { Sink } from './sink.js';

const STREAM_TYPES = new Map<string, StreamFormat>([
  ['y4m', 'y4m'],
  ['raw', 'raw'],
  ['yuv', 'raw'],
  ['rgb', 'raw'],
  ['mjpeg', 'mjpeg'],
  ['mjpg', 'mjpeg'],
]);

/** A place to record to that has been checked, and not yet touched. */
export interface Target {
  readonly format: StreamFormat;
  open(device: Device, signal: AbortSignal): Promise<Sink>;
}

const targetOf = (sink: Sink): Target => ({ format: sink.format, open: async () => sink });

export async function chooseTarget(file: string, options: Options): Promise<Target> {
  const extension = extensionOf(file, options, 'y4m');
  const [image, stream] = [IMAGE_TYPES.get(extension), STREAM_TYPES.get(extension)];
  if (options.ffmpeg && (image || options.type || file === STDOUT))
    throw new UsageError('--ffmpeg writes one video file, whose type is told by its name.');
  if (image) {
    if (!isNumbered(file))
      throw new UsageError(
        `Images need a number in their name, as in shot-%04d.${extension}. For one, use snap.`,
      );
    const sink = new SequenceSink(file, image, options);
    await sink.expectRoom();
    return targetOf(sink);
  }
  if (!stream && options.type)
    throw new UsageError(`--type takes y4m, raw or mjpeg here, not '${options.type}'.`);
  // FFmpeg would number such files itself, over any that exist.
  if (/%\d*d[^a-z]/i.test(file) && !stream)
    throw new UsageError('Numbered images can be png, jpg, ppm or pgm.');
  if (!extension && !options.ffmpeg)
    throw new UsageError(
      `'${file}' has no extension to tell its type. Add one such as .mkv, or give --type.`,
    );
  await expectWritable(file, options);
  if (stream && !options.ffmpeg) return targetOf(new FileSink(stream, file, options.force ?? false));
  return {
    format: 'y4m',
    async open(device, signal) {
      // Only a frame tells the colour matrix.
      const { colorSpace } = await device.read({ signal, timeout: timeoutOf(options) });
      return FfmpegSink.start(file, colorSpace, options);
    },
  };
}
