import type { PixelFormat } from '../pixel/formats.js';
import type { FrameShape } from '../pixel/rows.js';

/** A frame that is ready to be written. */
export interface Picture extends FrameShape {
  readonly bytes: Buffer;
  /** The format and the size of the frame that it was made from. */
  readonly source: PixelFormat;
  readonly sourceSize: string;
}

/** What a file declares once, for all its pictures. */
export const shapeOf = ({ width, height, format }: Picture): string => `${width}x${height} ${format}`;

/** What completes a file: bytes for its end, and a better header of the same length as the first. */
export interface Ending {
  readonly trailer: Buffer;
  readonly header: Buffer;
}

/** Lays out one file, or the stream for one run of FFmpeg. Times are microseconds from its start. */
export interface Muxer {
  readonly header?: Buffer;
  picture(picture: Picture, time: number): Buffer[];
  sound?(pcm: Buffer, time: number): Buffer[];
  finish?(): Ending;
}
