import type { Device, ReadStreamOptions } from '../../index.js';
import type { Options } from '../options.js';
import { RateMeter } from '../rate-meter.js';
import { timeoutOf, warmUpFrames } from '../setup.js';
import { progress } from '../terminal.js';
import { counted, formatBytes, formatClock } from '../units.js';
import type { Sink } from './sink.js';

const PROGRESS_MS = 250;

/** How a recording went. It has an `error` if it was cut short. */
export interface Outcome {
  readonly frames: number | undefined;
  readonly dropped: number;
  readonly bytes: number;
  /** The rate of the recording, after `--step`. */
  readonly fps: number | undefined;
  readonly error?: unknown;
}

/** The frames that were wanted and lost. */
async function lostFrames(device: Device): Promise<number> {
  const { framesDropped, framesSkipped } = await device.getCounts();
  return framesDropped - framesSkipped;
}

function showProgress(device: Device, sink: Sink, meter: RateMeter): () => void {
  const start = performance.now();
  let isOver = false;
  const show = (dropped: number): void => {
    const clock = formatClock((performance.now() - start) / 1000);
    const rate = `${meter.rate.toFixed(1)} fps`;
    const parts = [
      clock,
      counted(sink.frames ?? 0, 'frame'),
      rate,
      `${dropped} dropped`,
      formatBytes(sink.bytes),
    ];
    if (!isOver) progress(parts.join('  '));
  };
  const timer = setInterval(() => void lostFrames(device).then(show, () => {}), PROGRESS_MS);
  return () => {
    isOver = true;
    clearInterval(timer);
  };
}

/** The pieces of an MPEG stream are no frames, so their number says nothing of the time. */
async function comesInFrames(device: Device): Promise<boolean> {
  const { oformat } = await device.getGeometry();
  const compressed = (await device.listFormats()).some((each) => each.format === oformat && each.compressed);
  return !compressed || oformat === 'mjpeg' || oformat === 'sn9c10x';
}

async function streamOptions(
  device: Device,
  { format }: Sink,
  count: number,
  options: Options,
): Promise<ReadStreamOptions> {
  const isStills = format === 'frames';
  // A corrupt JPEG shows only once it is decoded, and then another frame is needed.
  const mayNeedMore = isStills && (await device.getGeometry()).oformat === 'mjpeg';
  return {
    format,
    count: mayNeedMore ? undefined : count,
    skip: options.skip ?? (isStills ? await warmUpFrames(device) : 0),
    step: options.step,
    quality: options.quality,
    timeout: timeoutOf(options),
  };
}

/** Feeds a sink until a limit, Ctrl-C or a failure, and closes it. */
export async function recordInto(
  sink: Sink,
  device: Device,
  options: Options,
  signal: AbortSignal,
): Promise<Outcome> {
  const { duration, frames = Infinity, step = 1 } = options;
  const meter = new RateMeter();
  const hideProgress = showProgress(device, sink, meter);
  let fps: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  let error: unknown;
  try {
    const deviceRate = await device.getFps();
    fps = deviceRate && deviceRate / step;
    const length = duration && fps && (await comesInFrames(device)) ? duration * fps : Infinity;
    const count = Math.min(frames, Math.max(1, Math.round(length)));
    // Y4M fills its gaps, so there the count is the length. Elsewhere drops would draw the recording out.
    const seconds = sink.format === 'y4m' && fps ? undefined : duration;
    const stream = device.createReadStream(await streamOptions(device, sink, count, options));
    const stop = (): void => void stream.stop();
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    for await (const chunk of stream) {
      if (seconds) timer ??= setTimeout(stop, seconds * 1000);
      await sink.write(chunk);
      meter.tick();
      if (sink.frames === count) break;
    }
    await stream.stop();
  } catch (failure) {
    error = failure;
  }
  clearTimeout(timer);
  await sink.close().catch((failure: unknown) => {
    error ??= failure;
  });
  hideProgress();
  return { frames: sink.frames, dropped: await lostFrames(device), bytes: sink.bytes, fps, error };
}
