/** A look at a V4L2 node that changes nothing, and opens it only if this thread has not. */
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Kernel } from '../../kernel/kernel.js';
import { DeviceNode } from '../node.js';
import type { DriverInfo } from '../types.js';
import { capturesVideo, describe, queryCapabilities } from './capabilities.js';
import { offersCapture } from './loopback.js';

export interface Inspection {
  readonly info: DriverInfo;
  readonly captures: boolean;
  /** Set on a virtual camera, which comes and goes with its producer while its node stays. */
  readonly loopback?: 'fed' | 'idle';
}

async function withNode<T>(kernel: Kernel, path: string, look: (node: DeviceNode) => Promise<T>): Promise<T> {
  const node = await DeviceNode.share(kernel, path);
  return look(node).finally(() => node.close());
}

export const inspectV4l2 = (kernel: Kernel, path: string): Promise<Inspection> =>
  withNode(kernel, path, async (node) => {
    const capabilities = await queryCapabilities(node);
    const info = describe(node, capabilities, capabilities.has(V4L2.CAP_STREAMING));
    const captures = capturesVideo(capabilities);
    if (!node.quirks.isLoopback) return { info, captures };
    const format = await node.ask(VIDIOC.G_FMT, { type: V4L2.BUF_TYPE_VIDEO_CAPTURE });
    return { info, captures, loopback: format ? 'fed' : 'idle' };
  });

export const loopbackCaptures = (kernel: Kernel, path: string): Promise<boolean> =>
  withNode(kernel, path, offersCapture);
