import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Board } from '../core/board.js';
import { Dispatch } from '../core/dispatch.js';

/** The requests of a node, starting with the one that says what it can do. */
export function requestsOfNode(
  { abi, settings, name }: Board,
  capabilities: number | (() => number),
): Dispatch {
  const isNetBsd = abi.system === 'netbsd';
  const requests = new Dispatch(abi, isNetBsd ? 'EINVAL' : 'ENOTTY');
  requests.on(VIDIOC.QUERYCAP, () => {
    const own = typeof capabilities === 'number' ? capabilities : capabilities();
    return {
      driver: settings.profile.driver,
      card: settings.card,
      bus_info: `platform:${name}`,
      capabilities: isNetBsd ? own : (own | V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_DEVICE_CAPS) >>> 0,
      device_caps: isNetBsd ? 0 : own,
    };
  });
  return requests;
}
