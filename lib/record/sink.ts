/** One file of a recording. */
export interface Sink {
  /** The whole frames that it holds. After `close`, undefined if a failure has left that unknown. */
  readonly frames: number | undefined;
  readonly bytes: number;
  /** Takes the bytes of one frame. After a failure, the frames before it can still be played. */
  write(parts: readonly Buffer[]): Promise<void>;
  close(): Promise<void>;
}
