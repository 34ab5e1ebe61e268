/** Frame sizes and frame rates. */
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';
import type { RateInfo, SizeInfo } from '../types.js';

interface Interval {
  readonly numerator: number;
  readonly denominator: number;
}

const fpsOf = ({ numerator, denominator }: Interval): number => (numerator ? denominator / numerator : 0);

function intervalOf(fps: number): Interval {
  return Number.isInteger(fps)
    ? { numerator: 1, denominator: fps }
    : { numerator: 1001, denominator: Math.round(fps * 1001) };
}

export async function listSizes(node: DeviceNode, pixel_format: number): Promise<SizeInfo[]> {
  const entries = await node.enumerate(VIDIOC.ENUM_FRAMESIZES, (index) => ({ index, pixel_format }));
  return entries.map(({ type, anonymous: { discrete, stepwise } }): SizeInfo => {
    if (type === V4L2.FRMSIZE_TYPE_DISCRETE)
      return { type: 'discrete', columns: discrete.width, rows: discrete.height };
    return {
      type: 'stepwise',
      columns: { min: stepwise.min_width, max: stepwise.max_width, step: stepwise.step_width || 1 },
      rows: { min: stepwise.min_height, max: stepwise.max_height, step: stepwise.step_height || 1 },
    };
  });
}

export async function listRates(
  node: DeviceNode,
  pixel_format: number,
  width: number,
  height: number,
): Promise<RateInfo[]> {
  if (node.quirks.ratesAreBogus) return [];
  const entries = await node.enumerate(VIDIOC.ENUM_FRAMEINTERVALS, (index) => ({
    index,
    pixel_format,
    width,
    height,
  }));
  return entries.map(({ type, anonymous: { discrete, stepwise } }): RateInfo => {
    if (type === V4L2.FRMIVAL_TYPE_DISCRETE) return { type: 'discrete', fps: fpsOf(discrete) };
    return { type: 'stepwise', min: fpsOf(stepwise.max), max: fpsOf(stepwise.min) };
  });
}

export async function getFps(node: DeviceNode, type: number): Promise<number | undefined> {
  if (node.quirks.layer) return undefined;
  const answer = await node.ask(VIDIOC.G_PARM, { type });
  const interval = answer?.parm.capture.timeperframe;
  if (node.quirks.ratesAreBogus && interval?.denominator === 1001) return (interval.numerator * 1000) / 1001;
  return (interval && fpsOf(interval)) || undefined;
}

/** A driver with a fixed rate declines, and what it grants is then that rate. */
export async function setFps(node: DeviceNode, type: number, fps: number): Promise<void> {
  if (node.quirks.layer) return;
  await node.ask(VIDIOC.S_PARM, { type, parm: { capture: { timeperframe: intervalOf(fps) } } });
}
