import type { Frame, StreamFormat } from '../../index.js';

/** Where a recording goes. */
export interface Sink<Chunk extends Buffer | Frame = Buffer | Frame> {
  /** What its chunks must hold. */
  readonly format: StreamFormat;
  /** The whole frames that it holds. After `close`, undefined if a failure has left that unknown. */
  readonly frames: number | undefined;
  readonly bytes: number;
  /** Takes one frame. After a failure, the frames before it can still be played. */
  write(chunk: Chunk): Promise<void>;
  close(): Promise<void>;
}
