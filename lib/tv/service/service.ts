import type { ChannelEntry } from '../channels/entry.js';
import { Listener, type ListenOptions, USUAL_PATIENCE } from '../reception/listener.js';
import type { Receiver } from '../reception/receiver.js';
import { type Piece, ServiceFilter } from './filter.js';

/** A channel on a receiver. */
export interface Service {
  readonly receiver: Receiver;
  /** As of now, since a scan may find that it has moved. */
  entry(): ChannelEntry;
}

export type Wait = Pick<ListenOptions, 'signal' | 'timeout' | 'room'>;

/** From a tuner the service must begin within `timeout`, unless that is 0. A file is searched to its end. */
export function filterFor({ receiver, entry }: Service, timeout = USUAL_PATIENCE): ServiceFilter {
  return new ServiceFilter(entry(), receiver, receiver.isLive && timeout > 0 ? timeout : Infinity);
}

export const listenOptionsFor = ({ receiver, entry }: Service, wait: Wait): ListenOptions => ({
  ...wait,
  receiver,
  multiplex: entry().multiplex,
});

/** A service's transport stream, for one consumer. */
export class Pieces extends Listener<Piece> {
  constructor(
    service: Service,
    wait: Wait,
    private readonly filter = filterFor(service, wait.timeout),
  ) {
    super(listenOptionsFor(service, wait), filter, ({ bytes }) => bytes.length);
  }

  /** The places at which something is missing: on the air, in the kernel, or because the consumer was slow. */
  get gaps(): number {
    return this.filter.gaps + this.drops;
  }
}
