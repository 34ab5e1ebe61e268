import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Board } from '../core/board.js';
import { Dispatch } from '../core/dispatch.js';

/** The requests of a node, starting with the one that says what it can do. */
export function requestsOfNode({ abi, settings }: Board, capabilities: number): Dispatch {
  const isNetBsd = abi.system === 'netbsd';
  const requests = new Dispatch(abi, isNetBsd ? 'EINVAL' : 'ENOTTY');
  requests.on(VIDIOC.QUERYCAP, () => ({
    driver: settings.loopback ? 'v4l2 loopback' : 'mock',
    card: 'Mock V4L2 card',
    bus_info: 'platform:mock',
    capabilities: isNetBsd
      ? capabilities
      : (capabilities | V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_DEVICE_CAPS) >>> 0,
    device_caps: isNetBsd ? 0 : capabilities,
  }));
  return requests;
}
