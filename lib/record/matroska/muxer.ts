import { totalLength } from '../../base/bytes.js';
import type { Timing } from '../../pipeline/timing.js';
import type { Ending, Muxer, Picture } from '../picture.js';
import { element, float, head, text, unsigned, voidLike, wideHead, wideUnsigned } from './ebml.js';
import { configurationOf, toSample } from './h264.js';
import { ID } from './ids.js';
import { CODECS, SOUND_TRACK, soundTrack, VIDEO_TRACK, videoTrack } from './tracks.js';

/** The index has an entry a second, and is thinned out whenever it gets this long. */
const MAX_CUES = 16_384;
const KEY_FRAME = 0x80;

const DOCUMENT = element(
  ID.EBML,
  text(ID.DocType, 'matroska'),
  unsigned(ID.DocTypeVersion, 4),
  unsigned(ID.DocTypeReadVersion, 2),
);

/** What goes before each block, to be filled in: a cluster, its time, and the block's track, offset in time and flags. */
const CLUSTER_HEAD = wideHead(ID.Cluster);
const BLOCK_HEADS = Buffer.concat([
  CLUSTER_HEAD,
  wideUnsigned(ID.Timestamp, 0),
  wideHead(ID.SimpleBlock),
  Buffer.alloc(4),
]);

/** Whether a decoder can begin with this picture. */
export function opensStream({ format, bytes }: Pick<Picture, 'format' | 'bytes'>): boolean {
  const keyCode = CODECS[format]?.keyCode;
  if (keyCode !== undefined) return bytes.includes(Buffer.of(0, 0, 1, keyCode));
  return format !== 'h264' || configurationOf(bytes) !== undefined;
}

/**
 * Matroska, for FFmpeg or as a file. Each block is a cluster of its own, so the stream can be cut after any, and a gap
 * in time costs nothing. The length and the index come last, and a file plays without them.
 */
export class MatroskaMuxer implements Muxer {
  readonly header: Buffer;
  readonly #tracks: Buffer;
  /** Times are ticks here. */
  readonly #period: number;
  #lastTime = -1;
  /** Counted from the start of the segment's contents. */
  #position = 0;
  #cues: { readonly time: number; readonly position: number }[] = [];
  #cueInterval: number;

  /** `tick` is the unit of its times, in microseconds. */
  constructor(
    first: Picture,
    timing: Timing,
    hasSound: boolean,
    private readonly tick: number,
  ) {
    this.#tracks = element(ID.Tracks, videoTrack(first, timing), hasSound && soundTrack());
    this.#period = (1e6 * timing.step) / timing.fps / tick;
    this.#cueInterval = 1e6 / tick;
    this.header = this.#headerOf();
    this.#position = this.header.length - DOCUMENT.length - head(ID.Segment).length;
  }

  picture(picture: Picture, microseconds: number): Buffer[] {
    const { parts, isKey } =
      picture.format === 'h264'
        ? toSample(picture.bytes)
        : { parts: [picture.bytes], isKey: opensStream(picture) };
    const time = Math.max(this.#lastTime + 1, Math.round(microseconds / this.tick));
    this.#lastTime = time;
    if (isKey) this.#addCue(time);
    return this.#block(VIDEO_TRACK, time, isKey, parts);
  }

  sound(pcm: Buffer, microseconds: number): Buffer[] {
    return this.#block(SOUND_TRACK, Math.round(microseconds / this.tick), true, [pcm]);
  }

  finish(): Ending {
    const points = this.#cues.map(({ time, position }) =>
      element(
        ID.CuePoint,
        unsigned(ID.CueTime, time),
        element(
          ID.CueTrackPositions,
          unsigned(ID.CueTrack, VIDEO_TRACK),
          unsigned(ID.CueClusterPosition, position),
        ),
      ),
    );
    const trailer = element(ID.Cues, Buffer.concat(points));
    return { trailer, header: this.#headerOf(this.#position + trailer.length) };
  }

  /** Of the same length with the segment's size and without. */
  #headerOf(size?: number): Buffer {
    const known = (bytes: Buffer): Buffer => (size === undefined ? voidLike(bytes) : bytes);
    const cues = element(
      ID.Seek,
      unsigned(ID.SeekID, ID.Cues),
      wideUnsigned(ID.SeekPosition, this.#position),
    );
    return Buffer.concat([
      DOCUMENT,
      head(ID.Segment, size),
      known(element(ID.SeekHead, cues)),
      element(
        ID.Info,
        unsigned(ID.TimestampScale, 1000 * this.tick),
        text(ID.MuxingApp, 'meteorcap'),
        text(ID.WritingApp, 'meteorcap'),
        known(float(ID.Duration, this.#lastTime + this.#period)),
      ),
      this.#tracks,
    ]);
  }

  #addCue(time: number): void {
    if (time < (this.#cues.at(-1)?.time ?? -Infinity) + this.#cueInterval) return;
    if (this.#cues.push({ time, position: this.#position }) < MAX_CUES) return;
    this.#cues = this.#cues.filter((_, at) => at % 2 === 0);
    this.#cueInterval *= 2;
  }

  #block(track: number, time: number, isKey: boolean, parts: Buffer[]): Buffer[] {
    const size = totalLength(parts);
    const heads = Buffer.from(BLOCK_HEADS);
    // Each number is the last six bytes of its eight.
    heads.writeUIntBE(heads.length - CLUSTER_HEAD.length + size, CLUSTER_HEAD.length - 6, 6);
    heads.writeUIntBE(time, CLUSTER_HEAD.length + 4, 6);
    heads.writeUIntBE(4 + size, heads.length - 10, 6);
    heads[heads.length - 4] = 0x80 | track;
    heads[heads.length - 1] = isKey ? KEY_FRAME : 0;
    this.#position += heads.length + size;
    return [heads, ...parts];
  }
}
