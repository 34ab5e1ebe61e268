import { convertAsync, type Device, deinterlace, encodeImage, type ImageType } from '../../index.js';
import type { Command, Invocation } from '../command.js';
import { isCaptureError, UsageError } from '../errors.js';
import { expectWritable, extensionOf, IMAGE_TYPES, STDOUT, saveWhole } from '../files.js';
import { CAPTURE_OPTIONS } from '../options.js';
import { preferDecodable, timeoutOf, warmUpFrames, withCapture } from '../setup.js';
import { emit, print, say, toJson } from '../terminal.js';

/** A camera's JPEG is now and then corrupt, and the next is whole. */
const ATTEMPTS = 3;

interface Still {
  readonly image: Buffer;
  readonly width: number;
  readonly height: number;
}

async function takeStill(device: Device, type: ImageType, { options, signal }: Invocation): Promise<Still> {
  const skip = options.skip ?? (await warmUpFrames(device));
  for (let attempt = 1; ; attempt++) {
    try {
      let frame = await device.read({ skip, signal, timeout: timeoutOf(options) });
      if (options.deinterlace)
        frame = deinterlace(frame.format === 'mjpeg' ? await convertAsync(frame, 'rgb24') : frame);
      const { width, height } = frame;
      return { image: await encodeImage(frame, type, { quality: options.quality }), width, height };
    } catch (error) {
      if (!isCaptureError(error, 'ERR_BAD_FRAME') || attempt === ATTEMPTS) throw error;
    }
  }
}

export const snap: Command = {
  summary: 'Save one still as png, jpg, ppm or pgm',
  operands: 'FILE',
  options: ['force', 'type', 'quality', 'skip', 'deinterlace', 'timeout', 'json', ...CAPTURE_OPTIONS],
  examples: ['snap photo.png', 'snap news.jpg --norm PAL --channel E5', 'snap - --type ppm | display'],

  async run(invocation) {
    const { operands, options } = invocation;
    const [file = ''] = operands;
    const type = IMAGE_TYPES.get(extensionOf(file, options, 'png'));
    if (!type)
      throw new UsageError(`A still is png, jpg, ppm or pgm, and '${options.type ?? file}' is none of them.`);
    await expectWritable(file, options);
    await withCapture(options, async (device) => {
      await preferDecodable(device, options);
      const { image, width, height } = await takeStill(device, type, invocation);
      const { path } = device.info;
      // Some drivers cannot tell, and the picture is in hand either way.
      const status = await device.getStatus().catch(() => undefined);
      if (status?.signal === false) say(`The input of ${path} has no signal.`);
      if (file === STDOUT) return emit(image);
      await saveWhole(file, image, options);
      if (options.json)
        await print([toJson({ file, device: path, type, width, height, bytes: image.length })]);
      else say(`Wrote ${file}, ${width}x${height}, from ${path}.`);
    });
  },
};
