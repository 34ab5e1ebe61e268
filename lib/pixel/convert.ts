import { expectFrame } from './checks.js';
import { decodeMjpeg } from './decode-mjpeg.js';
import { Frame, ownedMemory } from './frame.js';
import { fromNative, nativePixel } from './native.js';
import { type ConvertFormat, type ConvertOptions, nativeCall, planConversion } from './plan.js';

/**
 * Converts a frame on this thread. The result has no padding, keeps the frame's sequence, timestamp and
 * field, and owns a whole ArrayBuffer unless `into` is given.
 */
export function convert(frame: Frame, format: ConvertFormat, options?: ConvertOptions): Frame {
  const plan = planConversion(expectFrame(frame), format, options);
  const data = plan.into ?? Buffer.allocUnsafeSlow(plan.bytes);
  const call = nativeCall(frame, plan, data);
  try {
    nativePixel().convert(...call);
  } catch (error) {
    throw fromNative(error);
  }
  return new Frame(plan.layout, plan.stamp, ownedMemory(data));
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
  const plan = planConversion(expectFrame(frame), format, options);
  if (frame.format === 'mjpeg') {
    const crop = options?.crop && plan.crop;
    const colorSpace = options?.colorSpace && { ...options.colorSpace };
    const decoded = await decodeMjpeg(frame);
    if (format === 'rgb24' && !crop && !plan.into) return decoded;
    return convertAsync(decoded, format, { crop, colorSpace, into: plan.into });
  }
  const call = nativeCall(frame, plan, plan.into);
  try {
    const data = await nativePixel().convertAsync(...call);
    return new Frame(plan.layout, plan.stamp, ownedMemory(plan.into ?? Buffer.from(data.buffer)));
  } catch (error) {
    throw fromNative(error);
  }
}
