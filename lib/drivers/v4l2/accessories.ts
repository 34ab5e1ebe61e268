import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Accessories } from '../accessories.js';
import type { DeviceNode } from '../node.js';
import { V4l2Audio } from './audio.js';
import type { Capabilities } from './capabilities.js';
import { V4l2Controls } from './controls.js';
import { V4l2Tuner } from './tuner.js';

export async function v4l2Accessories(node: DeviceNode, { has }: Capabilities): Promise<Accessories> {
  const tuner = has(V4L2.CAP_TUNER) ? await node.ask(VIDIOC.G_TUNER) : undefined;
  const isBroadcast = tuner?.type === V4L2.TUNER_RADIO || tuner?.type === V4L2.TUNER_ANALOG_TV;
  return {
    controls: new V4l2Controls(node),
    tuner: tuner && isBroadcast ? new V4l2Tuner(node, tuner.type, tuner.capability) : undefined,
    audio: tuner || has(V4L2.CAP_AUDIO) ? new V4l2Audio(node, tuner?.capability) : undefined,
  };
}
