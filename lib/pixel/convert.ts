import {
  breaksJfif,
  type CodedPicture,
  corruptJpeg,
  decodeWithSharp,
  JFIF_COLORS,
  readMjpeg,
} from './decode-mjpeg.js';
import { Frame, ownedMemory } from './frame.js';
import { hasFullChroma } from './mjpeg.js';
import { expectPicture } from './named.js';
import { fromNative, type Job, nativeCall, nativePixel, readablePlanes } from './native.js';
import { type ConvertFormat, type ConvertOptions, planConversion } from './plan.js';
import type { FrameShape } from './rows.js';
import { hasTurbo } from './turbo.js';
import { movesPixels } from './turn.js';

/** Does a job on this thread. */
export function runNow(frame: Frame, job: Job): Buffer {
  const planes = readablePlanes(frame);
  const data = job.into ?? Buffer.allocUnsafeSlow(job.bytes);
  try {
    nativePixel().convert(...nativeCall(frame, planes, job, data));
  } catch (error) {
    throw fromNative(error);
  }
  return data;
}

/** Does a job on libuv's pool. `plan` gets the picture's true shape, and the frame is read before the first `await`. */
export async function runLater<Planned extends Job>(
  frame: Frame,
  plan: (shape: FrameShape) => Planned,
): Promise<[Planned, Buffer]> {
  const coded = frame.format === 'mjpeg' ? readMjpeg(frame) : undefined;
  const job = plan(coded?.shape ?? frame);
  if (!coded || !breaksJfif(frame)) return [job, await runOnPool(frame, coded, job)];
  // No format of ours holds 4:4:4, but the addon can read the decoder's own planes as the frame declares.
  if (hasTurbo() && coded.jpegs.length === 1 && coded.jpegs.every(hasFullChroma)) {
    const shape = { ...coded.shape, colorSpace: frame.colorSpace };
    return [job, await runOnPool(frame, { ...coded, shape }, job)];
  }
  // Decoding to JFIF's own colour space changes no sample, so the planes can then be read as the frame declares.
  const asStored = planConversion(coded.shape, 'yuv422p', { colorSpace: JFIF_COLORS });
  const layout = { ...asStored.layout, colorSpace: frame.colorSpace };
  const planes = new Frame(layout, asStored.stamp, ownedMemory(await runOnPool(frame, coded, asStored)));
  return [job, await runOnPool(planes, undefined, job)];
}

async function runOnPool(frame: Frame, coded: CodedPicture | undefined, job: Job): Promise<Buffer> {
  if (coded && !hasTurbo()) {
    const decoded = await decodeWithSharp(frame, coded);
    const { crop, inner, turn } = job.framing;
    const isAsWanted =
      job.format === 'rgb24' &&
      !movesPixels(turn) &&
      [crop, inner, job.framing].every(
        ({ width, height }) => width === decoded.width && height === decoded.height,
      );
    return isAsWanted && !job.into ? decoded.data : runOnPool(decoded, undefined, job);
  }
  const planes = coded?.jpegs.map(({ data }) => ({ data, stride: 0 })) ?? readablePlanes(frame);
  const call = nativeCall(coded?.shape ?? frame, planes, job, job.into);
  try {
    return await nativePixel()[coded ? 'decodeJpeg' : 'convertAsync'](...call);
  } catch (error) {
    const isCorrupt = coded && (error as NodeJS.ErrnoException).code === 'ERR_BAD_FRAME';
    throw isCorrupt ? corruptJpeg(frame, error as Error) : fromNative(error);
  }
}

/**
 * Converts a frame on this thread, cropping, turning and resizing it in the same pass. The result has no padding, keeps
 * the frame's sequence and timestamp, and owns a whole ArrayBuffer unless `into` is given.
 *
 * @example
 * ```ts
 * const { data } = convert(frame, 'rgb24', { width: 640, height: 640, fit: 'contain' });
 * ```
 */
export function convert(frame: Frame, format: ConvertFormat, options?: ConvertOptions): Frame {
  const picture = expectPicture(frame);
  const plan = planConversion(picture, format, options);
  return new Frame(plan.layout, plan.stamp, ownedMemory(runNow(picture, plan)));
}

/**
 * Like {@link convert}, but on libuv's pool, and it decodes MJPEG too. It copies the frame before it
 * returns, so the frame may be released at once; `into` is written only as the promise resolves.
 */
export async function convertAsync(
  frame: Frame,
  format: ConvertFormat,
  options?: ConvertOptions,
): Promise<Frame> {
  const [plan, data] = await runLater(expectPicture(frame), (shape) =>
    planConversion(shape, format, options),
  );
  return new Frame(plan.layout, plan.stamp, ownedMemory(data));
}
