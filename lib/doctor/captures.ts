/** The checks of an open device. */
import type { WaitOptions } from '../device/capture/reception.js';
import type { Device } from '../device/device.js';
import { describeMode, type Mode } from '../device/setup/modes.js';
import { convertAsync } from '../pixel/convert.js';
import { isByteStream } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import type { Examine, Finding } from './report.js';

/** Microseconds of each capture, but at least so many frames. */
const [LENGTH, LEAST_FRAMES] = [400_000, 4];
/** How many modes are tried unless all are asked for. */
const CHOICE = 6;
const SLOW = 0.8;

const sizeOf = ({ width, height, format }: Frame): Finding => ({ detail: `${width}x${height} ${format}` });

async function lookAtSignal(device: Device): Promise<Finding> {
  const { signal, signalUnknown } = await device.getStatus();
  if (signal && !signalUnknown) return { detail: (await device.getInput()).name };
  const detail = signalUnknown
    ? 'The driver cannot tell whether the input has one. Look at a picture.'
    : 'The input has none. Check its cable, or choose another input.';
  return { status: 'warning', detail };
}

async function lostFrames(device: Device): Promise<number> {
  const { framesDropped, framesSkipped } = await device.getCounts();
  return framesDropped - framesSkipped;
}

async function measure(device: Device, frames: AsyncIterable<Frame>): Promise<Finding> {
  const [{ fps: stated, format }, before] = [await device.getMode(), await lostFrames(device)];
  const stamps: Frame[] = [];
  let decoding: Promise<unknown> | undefined;
  for await (const frame of frames) {
    if (frame.format === 'mjpeg')
      decoding ??= convertAsync(frame, 'gray', { width: 8 }).then(
        () => {},
        (error: unknown) => error,
      );
    if (stamps.push(frame) >= LEAST_FRAMES && frame.timestamp - (stamps[0] as Frame).timestamp >= LENGTH)
      break;
    // The clock of a faulty driver may stand still.
    if (stamps.length > 1000) break;
  }
  const [first, last] = [stamps[0], stamps.at(-1)] as [Frame, Frame];
  const fps = Number(
    (((stamps.length - 1) * 1e6) / Math.max(1, last.timestamp - first.timestamp)).toFixed(1),
  );
  const dropped = (await lostFrames(device)) - before;
  const [detail, corrupt] = [`${fps} fps, ${dropped} dropped`, await decoding];
  const trouble = corrupt
    ? (corrupt as Error).message
    : dropped > 0
      ? 'Try a smaller size, a lower rate, or a USB port of its own.'
      : stated &&
        fps < SLOW * stated &&
        !isByteStream(format) &&
        'It is slower than it says. Give it more light, or shorten its exposure.';
  return { fps, dropped, ...(trouble ? { status: 'warning', detail: `${detail}. ${trouble}` } : { detail }) };
}

/** The fastest of each size, and of those the ones that ask most of the bus first, a format at a time. */
function choiceOf(modes: readonly Mode[]): Mode[] {
  const load = ({ width, height, fps = 1 }: Mode): number => width * height * fps;
  const sorted = modes.toSorted((a, b) => load(b) - load(a));
  const isFirst =
    (...keys: (keyof Mode)[]) =>
    (mode: Mode) =>
      sorted.find((other) => keys.every((key) => other[key] === mode[key])) === mode;
  return [
    ...new Set([...sorted.filter(isFirst('format')), ...sorted.filter(isFirst('format', 'width', 'height'))]),
  ].slice(0, CHOICE);
}

export async function examineCaptures(
  device: Device,
  examine: Examine,
  wait: WaitOptions,
  all: boolean,
): Promise<void> {
  await examine('signal', () => lookAtSignal(device), 'warning');
  // A device that gives no still would only time out again and again.
  if (!(await examine('read()', async () => sizeOf(await device.read(wait))))) return;
  await examine('captureSingle()', async () => sizeOf(await device.captureSingle(wait)));
  await examine('captureContinuous()', async () => {
    const live = await device.captureContinuous(wait);
    return live
      .latest()
      .then(sizeOf)
      .finally(() => live.stop());
  });
  await examine('captureFrames()', () => measure(device, device.captureFrames(wait)));
  await examine('frames()', () => measure(device, device.frames(wait)));

  const [geometry, fps] = [await device.getGeometry(), await device.getFps()];
  try {
    const modes = await device.listModes();
    for (const mode of all ? modes : choiceOf(modes)) {
      await examine(describeMode(mode), async () => {
        await device.setMode(mode);
        return measure(device, device.captureFrames(wait));
      });
    }
  } finally {
    await device.setGeometry(geometry);
    if (fps && fps !== (await device.getFps())) await device.setFps(fps);
  }
}
