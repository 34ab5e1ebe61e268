/** A look at a V4L2 node that changes nothing, and opens it only if this thread has not. */
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Kernel } from '../../kernel/kernel.js';
import { describeFormat } from '../../pixel/formats.js';
import { DeviceNode } from '../node.js';
import type { DriverInfo } from '../types.js';
import {
  type Capabilities,
  capturesVideo,
  captureTypeOf,
  describe,
  queryCapabilities,
} from './capabilities.js';
import { hasProducer, offersCapture } from './loopback.js';
import { PictureFormat } from './picture-format.js';

export interface Inspection {
  readonly info: DriverInfo;
  readonly captures: boolean;
  /** Set on a virtual camera, which comes and goes with its producer while its node stays. */
  readonly loopback?: 'fed' | 'idle';
  /** Set where several nodes can lead to one camera, as under libcamera. It is the same for all of those. */
  readonly camera?: string;
  /** Whether all its formats are grey, as an infrared camera's are. */
  readonly isGrey?: boolean;
}

async function offersOnlyGrey(node: DeviceNode, capabilities: Capabilities): Promise<boolean> {
  const formats = await new PictureFormat(node, captureTypeOf(capabilities)).list().catch(() => []);
  return (
    formats.length > 0 &&
    formats.every(({ format, alias }) => describeFormat(alias ?? format)?.model === 'gray')
  );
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
    const { isLoopback, layer } = node.quirks;
    if (isLoopback) return { info, captures, loopback: (await hasProducer(node)) ? 'fed' : 'idle' };
    const camera = layer === 'libcamera' ? capabilities.bus : undefined;
    return { info, captures, camera, isGrey: captures && (await offersOnlyGrey(node, capabilities)) };
  });

export const loopbackCaptures = (kernel: Kernel, path: string): Promise<boolean> =>
  withNode(kernel, path, offersCapture);
