import { Readable } from 'node:stream';
import { expectOptions, expectSignal } from '../../base/expect.js';
import { expectTimeout } from '../../pipeline/waiter.js';
import { Pieces, type Service } from './service.js';

/** The options of {@link TvChannel.createReadStream}. */
export interface ChannelStreamOptions {
  /** The longest wait for data. By default the start gets ten seconds, and a lost signal is waited out; 0 waits for ever. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

/** One service as a transport stream. */
export interface ChannelStream extends Readable {
  /** The gaps in it so far: places at which packets were lost, damaged, or dropped because the reader was slow. */
  readonly dropped: number;
}

/** Microseconds that a reader may fall behind. */
const ROOM = 30e6;

export function createChannelStream(
  service: Service,
  options: ChannelStreamOptions | undefined,
): ChannelStream {
  const { timeout, signal } = expectOptions('options', options, ['timeout', 'signal']);
  const pieces = new Pieces(service, {
    timeout: timeout === undefined ? timeout : expectTimeout(timeout),
    room: ROOM,
  });
  const stream = new Readable({
    signal: expectSignal(signal),
    read(): void {
      pieces.next().then(
        ({ value }) => this.push(value?.bytes ?? null),
        (error: Error) => this.destroy(error),
      );
    },
    destroy(error, done): void {
      void pieces.return().then(() => done(error));
    },
  });
  return Object.defineProperty(stream, 'dropped', {
    get: () => pieces.gaps,
    enumerable: true,
  }) as ChannelStream;
}
