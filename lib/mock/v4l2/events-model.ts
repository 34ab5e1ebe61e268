import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { OpenNode } from '../core/board.js';

interface Subscription {
  readonly type: number;
  readonly id: number;
  readonly hearsItself: boolean;
  isPending: boolean;
}

/** The events of one node. As in Linux, a second event of one kind replaces the first. */
export class EventsModel {
  readonly #subscribers = new Map<OpenNode, Subscription[]>();

  /** `sender` hears of it only if it has asked to. */
  send(type: number, id: number, sender?: OpenNode): void {
    for (const [node, subscriptions] of this.#subscribers)
      for (const each of subscriptions)
        each.isPending ||= each.type === type && each.id === id && (node !== sender || each.hearsItself);
  }

  /** Adds the events to an open node. */
  attach(node: OpenNode): OpenNode {
    const { requests } = node;
    const own = (): Subscription[] => this.#subscribers.get(node) ?? [];
    const without = (type: number, id: number): Subscription[] =>
      own().filter((each) => each.type !== type || each.id !== id);
    requests.on(VIDIOC.SUBSCRIBE_EVENT, ({ type, id, flags }) => {
      const hearsItself = (flags & V4L2.EVENT_SUB_FL_ALLOW_FEEDBACK) !== 0;
      this.#subscribers.set(node, [...without(type, id), { type, id, hearsItself, isPending: false }]);
    });
    requests.on(
      VIDIOC.UNSUBSCRIBE_EVENT,
      ({ type, id }) => void this.#subscribers.set(node, without(type, id)),
    );
    requests.on(VIDIOC.DQEVENT, () => {
      const next = own().find(({ isPending }) => isPending);
      if (!next) return 'ENOENT';
      next.isPending = false;
      // A source's change of resolution has the same place and bit.
      return { type: next.type, id: next.id, u: { ctrl: { changes: V4L2.EVENT_CTRL_CH_VALUE } } };
    });
    return {
      ...node,
      poll: (readiness) =>
        readiness === 'priority'
          ? own().some(({ isPending }) => isPending)
          : (node.poll?.(readiness) ?? false),
      close: () => {
        this.#subscribers.delete(node);
        node.close?.();
      },
    };
  }
}
