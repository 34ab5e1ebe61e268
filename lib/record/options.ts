import type { Writable } from 'node:stream';
import type { ProcessingOptions } from '../pipeline/steps.js';
import type { PixelFormat } from '../pixel/formats.js';
import type { Clipping } from '../pixel/levels.js';

/** Where {@link record} writes: a file's name, `-` for standard output, a server's URL, or a stream. */
export type RecordTarget = string | URL | Writable;

/** The options of {@link record}: those of `meteorcap record`, with times in milliseconds. */
export interface RecordOptions extends ProcessingOptions {
  /** Stops after so many frames. */
  readonly count?: number;
  /** At most so many frames a second, which is then the file's rate. */
  readonly fps?: number;
  /** Another name for `count`. */
  readonly frames?: number;
  /** Stops after so long, counted from the first frame. */
  readonly duration?: number;
  /** Keeps every nth frame. */
  readonly step?: number;
  /** Frames to pass over first. For images from a camera it is a second's worth, while its exposure settles. */
  readonly skip?: number;
  /** The longest wait for a frame; 0 is for ever. By default 5000, but a blank on an analogue input is waited out. */
  readonly timeout?: number;
  /** Overwrites the file. */
  readonly force?: boolean;
  /** Writes y4m, raw, mjpeg or a type of image, whatever the extension. A stream also takes mp4, mov, mkv, webm, ts or flv. */
  readonly type?: string;
  /** From 1 to 100: 90 by default for JPEG, and 70 for the video in a container. */
  readonly quality?: number;
  /** FFmpeg's output options, in place of ours. */
  readonly ffmpeg?: readonly string[];
  /** Records `info.soundDevice` too, and unmutes and routes a TV card meanwhile. */
  readonly sound?: boolean;
  /** Records this one instead; see {@link openSound}. */
  readonly soundDevice?: string;
  /** Puts MJPEG, H.264 or a card's MPEG stream into the container as it is. */
  readonly copy?: boolean;
  /** FFV1 and FLAC in Matroska, with the card's own chroma. */
  readonly lossless?: boolean;
  /** Starts a new file after so long. */
  readonly segment?: number;
  /**
   * Removes the oldest finished files that match the name's pattern, once all take more than so many bytes or one is
   * older than so long: `'20GB'`, `'7d'`, or numbers. In a playlist, it removes the pieces that are older.
   */
  readonly keep?: string | { readonly bytes?: number; readonly duration?: number };
  /** Tries a server again when it fails. By default, as the device was opened. */
  readonly reconnect?: boolean;
  /** A time-lapse: keeps one frame in so long. */
  readonly interval?: number;
  /** Ends the recording, once the frames that are waiting are written or two seconds have passed. The call resolves. */
  readonly signal?: AbortSignal;
  /** Called four times a second. */
  readonly onProgress?: (sofar: Recording) => void;
  /** Told of what the recording lives through. */
  readonly onNotice?: (notice: RecordNotice) => void;
}

/** Something that a recording has lived through. */
export interface RecordNotice {
  readonly type:
    | 'picture-lost'
    | 'picture-back'
    | 'sound-lost'
    | 'sound-back'
    | 'too-slow'
    | 'file'
    | 'source-changed'
    | 'cannot-remove'
    | 'file-removed'
    | 'server-lost'
    | 'server-back'
    | 'memory-full';
  readonly message: string;
}

/** What has been recorded. An error that cuts a recording short has it as `recording`. */
export interface Recording extends Clipping {
  /** The whole frames in the files. Undefined if a failure has left that unknown. */
  readonly frames: number | undefined;
  /** The frames that the device sent, and that were lost, damaged, or too many for the file's rate. */
  readonly dropped: number;
  /** Those of `frames` that repeat another, so that the file keeps time. */
  readonly repeated: number;
  /** Those of `repeated` that stand for frames which the source never sent, as in dim light or a tape's pause. */
  readonly unsent: number;
  readonly bytes: number;
  /** The rate of the recording, where the device states one. */
  readonly fps: number | undefined;
  readonly width: number;
  readonly height: number;
  /** The device's format, or for a raw file, the one that it holds. */
  readonly format: PixelFormat;
  /** The video files, in order, without those that `keep` has removed. Images, servers and streams are not listed. */
  readonly files: readonly string[];
  /** With `keep`, how many files it has removed. `frames` and `bytes` still count all that was recorded. */
  readonly removed?: number;
  /** Whether it ended because the reader of a pipe or a stream had had enough. */
  readonly readerLeft: boolean;
}
