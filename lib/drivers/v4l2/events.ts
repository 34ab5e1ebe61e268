import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { v4l2_event } from '../../abi/v4l2/controls.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { ignore, Serial } from '../../base/serial.js';
import type { DeviceNode } from '../node.js';

type Listener = (event: ValueOf<typeof v4l2_event>) => void;

interface Subscription {
  readonly type: number;
  readonly ids: number[];
  readonly listener: Listener;
}

/** The events of one descriptor, which has one queue for all who listen on it. */
class EventQueue {
  readonly #subscriptions = new Set<Subscription>();
  readonly #changes = new Serial();

  constructor(private readonly node: DeviceNode) {
    node.shared.onRenewal.add(async () => {
      for (const each of [...this.#subscriptions]) await this.add(each, each.ids.splice(0));
    });
  }

  /** Fills in `ids` with those that the driver takes. */
  add(subscription: Subscription, wanted: readonly number[]): Promise<void> {
    const { type, ids } = subscription;
    // Without feedback, a driver does not tell a descriptor of its own changes.
    const flags = type === V4L2.EVENT_CTRL ? V4L2.EVENT_SUB_FL_ALLOW_FEEDBACK : 0;
    return this.#changes.run(async () => {
      for (const id of wanted)
        if (await this.node.ask(VIDIOC.SUBSCRIBE_EVENT, { type, id, flags })) ids.push(id);
      if (ids.length === 0) return;
      this.#subscriptions.add(subscription);
      this.#listen();
    });
  }

  remove(subscription: Subscription): Promise<void> {
    const { type, ids } = subscription;
    this.#subscriptions.delete(subscription);
    if (this.#subscriptions.size === 0) this.node.file.unwatch('priority');
    return this.#changes.run(async () => {
      for (const id of ids.filter((each) => this.#listenersOf(type, each).length === 0))
        await this.node.call(VIDIOC.UNSUBSCRIBE_EVENT, { type, id }).catch(ignore);
    });
  }

  #listenersOf(type: number, id: number): Listener[] {
    return [...this.#subscriptions]
      .filter((each) => each.type === type && each.ids.includes(id))
      .map(({ listener }) => listener);
  }

  #listen(): void {
    this.node.file.watch('priority', (failed) => void this.#take(failed));
  }

  async #take(failed: boolean): Promise<void> {
    this.node.file.unwatch('priority');
    const event = await this.node.call(VIDIOC.DQEVENT).catch(() => undefined);
    if (event) for (const listener of this.#listenersOf(event.type, event.id)) listener(event);
    // A device that has gone stays ready for ever, and has no events.
    if (failed || this.#subscriptions.size === 0) return;
    if (event?.pending) void this.#take(false);
    else this.#listen();
  }
}

const queues = new WeakMap<object, EventQueue>();

/** Resolves to the function that ends the subscription, or to undefined where the driver has no such events. */
export async function subscribe(
  node: DeviceNode,
  type: number,
  ids: readonly number[],
  listener: Listener,
): Promise<(() => Promise<void>) | undefined> {
  const queue = queues.get(node.shared) ?? new EventQueue(node);
  queues.set(node.shared, queue);
  const subscription: Subscription = { type, ids: [], listener };
  await queue.add(subscription, ids);
  return subscription.ids.length > 0 ? () => queue.remove(subscription) : undefined;
}
