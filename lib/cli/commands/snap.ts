import { extname } from 'node:path';
import {
  type Clipping,
  checkWritable,
  type Device,
  encodeImage,
  FrameProcessor,
  type ImageType,
  type Rectangle,
  saveFile,
} from '../../index.js';
import type { Command, Invocation } from '../command.js';
import { isCaptureError, UsageError } from '../errors.js';
import { expectOwnOutput, STDOUT } from '../files.js';
import { CAPTURE_OPTIONS, PROCESSING_OPTIONS } from '../options.js';
import { preferDecodable, processingOf, sayClipping, timeoutOf, withCapture } from '../setup.js';
import { emit, print, say, toJson } from '../terminal.js';

const IMAGE_TYPES = new Map<string, ImageType>(
  Object.entries({ png: 'png', jpg: 'jpeg', jpeg: 'jpeg', ppm: 'ppm', pgm: 'pgm' } as const),
);
/** A camera's JPEG is now and then corrupt, and the next is whole. */
const ATTEMPTS = 3;

interface Still {
  readonly image: Buffer;
  readonly width: number;
  readonly height: number;
  readonly clipping: Clipping;
}

async function takeStill(
  device: Device,
  type: ImageType,
  crop: Rectangle | undefined,
  { options, signal }: Invocation,
): Promise<Still> {
  const skip = options.skip ?? (await device.getWarmUp());
  const processor = new FrameProcessor({ ...processingOf(options), crop });
  for (let attempt = 1; ; attempt++) {
    try {
      const frame = await processor.process(await device.read({ skip, signal, timeout: timeoutOf(options) }));
      const { width, height } = frame;
      return {
        image: await encodeImage(frame, type, { quality: options.quality }),
        width,
        height,
        clipping: processor,
      };
    } catch (error) {
      if (!isCaptureError(error, 'ERR_BAD_FRAME') || attempt === ATTEMPTS) throw error;
    }
  }
}

export const snap: Command = {
  summary: 'Save one still as png, jpg, ppm or pgm',
  operands: 'FILE',
  options: ['force', 'type', 'quality', 'skip', 'timeout', 'json', ...PROCESSING_OPTIONS, ...CAPTURE_OPTIONS],
  examples: ['snap photo.png', 'snap news.jpg --norm PAL --channel E5', 'snap - --type ppm | display'],

  async run(invocation) {
    const { operands, options } = invocation;
    const [name = ''] = operands;
    const type = IMAGE_TYPES.get(
      (options.type ?? (name === STDOUT ? 'png' : extname(name))).replace(/^\./, '').toLowerCase(),
    );
    if (!type)
      throw new UsageError(`A still is png, jpg, ppm or pgm, and '${options.type ?? name}' is none of them.`);
    const { force } = options;
    expectOwnOutput(name, options);
    await checkWritable(name, { force });
    await withCapture(options, async (device, crop) => {
      await preferDecodable(device, options);
      const { image, width, height, clipping } = await takeStill(device, type, crop, invocation);
      const { path } = device.info;
      // Some drivers cannot tell, and the picture is in hand either way.
      const status = await device.getStatus().catch(() => undefined);
      if (status?.signal === false) say(`The input of ${path} has no signal.`);
      sayClipping(clipping);
      if (name === STDOUT) return emit(image);
      const file = await saveFile(name, image, { force });
      if (options.json)
        await print([toJson({ file, device: path, type, width, height, bytes: image.length })]);
      else say(`Wrote ${file}, ${width}x${height}, from ${path}.`);
    });
  },
};
