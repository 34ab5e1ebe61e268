import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Advice } from '../../base/cures.js';
import { CaptureError } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { DeviceNode } from '../node.js';
import { copiesFrames, DRIVER_QUIRKS, PIPELINE_STAGE } from '../quirks.js';
import type { DriverInfo } from '../types.js';
import { reviveLoopback } from './loopback.js';

export interface Capabilities {
  readonly driver: string;
  readonly card: string;
  readonly bus: string;
  /** Whether this node has any of `flags`. */
  has(flags: number): boolean;
}

async function askCapabilities(node: DeviceNode): Promise<Capabilities> {
  const answer = await node.ask(VIDIOC.QUERYCAP);
  if (!answer) throw wrongNode(node, { problem: 'is not a video device. Give a node such as /dev/video0.' });
  // `capabilities` covers all nodes of the card, so a webcam's metadata node would pass for a camera.
  // NetBSD leaves `device_caps` at 0.
  const flags = (answer.capabilities & V4L2.CAP_DEVICE_CAPS && answer.device_caps) || answer.capabilities;
  return {
    driver: answer.driver,
    card: answer.card,
    bus: answer.bus_info,
    has: (wanted) => (flags & wanted) !== 0,
  };
}

/** Also gives the node its driver's quirks. Never cached: a loopback's answer changes with its producer. */
export async function queryCapabilities(node: DeviceNode): Promise<Capabilities> {
  const capabilities = await askCapabilities(node);
  const { driver, bus, has } = capabilities;
  await node.identify({ ...(has(V4L2.CAP_IO_MC) && PIPELINE_STAGE), ...DRIVER_QUIRKS.get(driver) }, bus);
  if (!node.quirks.isLoopback || has(V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_VIDEO_OUTPUT)) return capabilities;
  await reviveLoopback(node);
  return askCapabilities(node);
}

export function wrongNode({ path }: DeviceNode, { problem, cure }: Advice): CaptureError {
  return new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', `${path} ${problem}`, { path, cure });
}

export function describe(
  node: DeviceNode,
  { driver, card, bus }: Capabilities,
  streams: boolean,
): DriverInfo {
  const { needsPipeline } = node.quirks;
  const zeroCopy = streams && !copiesFrames(node.quirks) && node.kernel.lendsMemory;
  return {
    path: node.path,
    api: 'v4l2',
    driver,
    card,
    zeroCopy,
    ...(bus && { busInfo: bus }),
    ...(needsPipeline && { needsPipeline }),
  };
}

export function capturesVideo({ has }: Capabilities): boolean {
  const isCodec = has(V4L2.CAP_VIDEO_M2M | V4L2.CAP_VIDEO_M2M_MPLANE);
  return !isCodec && has(V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_VIDEO_CAPTURE_MPLANE);
}

export const captureTypeOf = ({ has }: Capabilities): number =>
  has(V4L2.CAP_VIDEO_CAPTURE) ? V4L2.BUF_TYPE_VIDEO_CAPTURE : V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE;

async function findCaptureSibling(kernel: Kernel, bus: string): Promise<string | undefined> {
  for (const path of (await kernel.listNodes()).filter((name) => /\/video\d+$/.test(name))) {
    const node = await DeviceNode.share(kernel, path).catch(() => undefined);
    const sibling = node && (await queryCapabilities(node).catch(() => undefined));
    await node?.close();
    if (sibling?.bus === bus && capturesVideo(sibling)) return path;
  }
  return undefined;
}

/** Says what a node that captures no video is for. */
export async function explainNoCapture(node: DeviceNode, capabilities: Capabilities): Promise<Advice> {
  const { has } = capabilities;
  if (has(V4L2.CAP_META_CAPTURE)) {
    const sibling = await findCaptureSibling(node.kernel, capabilities.bus);
    return {
      problem: `is a metadata node, which gives no pictures.${sibling ? ` Open ${sibling} instead.` : ''}`,
    };
  }
  if (has(V4L2.CAP_VIDEO_OUTPUT | V4L2.CAP_VIDEO_OUTPUT_MPLANE)) {
    const problem =
      'is a video output. A loopback device offers capture only while a producer writes to it, so start that first.';
    return { problem, cure: 'open-output' };
  }
  if (has(V4L2.CAP_VBI_CAPTURE | V4L2.CAP_SLICED_VBI_CAPTURE))
    return { problem: 'is a VBI node.', cure: 'open-vbi' };
  if (has(V4L2.CAP_RADIO)) return { problem: 'is a radio.', cure: 'open-tuner' };
  return { problem: 'does not capture video.', cure: 'list-devices' };
}
