import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';

/**
 * Listens on a descriptor of its own: a driver does not tell a descriptor of its own changes, and a
 * descriptor has one watch. Resolves to undefined where there are no events.
 */
export async function watchControlEvents(
  main: DeviceNode,
  ids: readonly number[],
  onChange: (id: number) => void,
): Promise<(() => Promise<void>) | undefined> {
  return (await main.reopen()).adopt(async (node) => {
    let subscribed = false;
    for (const id of ids)
      subscribed =
        (await node.ask(VIDIOC.SUBSCRIBE_EVENT, { type: V4L2.EVENT_CTRL, id })) !== undefined || subscribed;
    if (!subscribed) return node.close().then(() => undefined);

    let isOpen = true;
    const takeEvent = async (failed: boolean): Promise<void> => {
      node.file.unwatch();
      const event = await node.call(VIDIOC.DQEVENT).catch(() => undefined);
      if (!isOpen) return;
      if (event && event.u.ctrl.changes & V4L2.EVENT_CTRL_CH_VALUE) onChange(event.id);
      // A device that has gone stays ready for ever, and has no events.
      if (!event || failed) return;
      if (event.pending > 0) void takeEvent(false);
      else listen();
    };
    const listen = (): void => node.file.watch('priority', (failed) => void takeEvent(failed));
    listen();
    return () => {
      isOpen = false;
      return node.close();
    };
  });
}
