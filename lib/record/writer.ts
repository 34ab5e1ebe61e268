import type { Writable } from 'node:stream';
import type { Ending } from './picture.js';

/** Takes the bytes of one file of a recording: to the disk, or to the FFmpeg that makes the file. */
export interface Writer {
  /** The whole frames that it holds. After `close`, undefined if a failure has left that unknown. */
  readonly frames: number | undefined;
  readonly bytes: number;
  /** Whether somebody has removed the file, as of the last `progress` or `close`. */
  readonly isRemoved: boolean;
  /** Microseconds of video that ffmpeg has passed on, where it has a hand in this. */
  readonly delivered?: number;
  /** Changes for as long as it is getting on with its work. */
  progress(): string;
  /** Takes the bytes of one frame, or of sound with no frame. After a failure, what came before can still be played. */
  write(parts: readonly Buffer[], frames: 0 | 1): Promise<void>;
  close(ending: Ending | undefined): Promise<void>;
  /** Stops waiting for a reader or a program that has hung. */
  abandon(): void;
}

/** Resolves once a stream has taken all the parts. */
export function writeAll(stream: Writable, parts: readonly Buffer[]): Promise<void> {
  return new Promise((resolve, reject) => {
    stream.cork();
    for (const part of parts.slice(0, -1)) stream.write(part);
    stream.write(parts.at(-1), (error) => (error ? reject(error) : resolve()));
    stream.uncork();
  });
}
