import { badFrame } from '../pixel/checks.js';
import { convert, convertAsync } from '../pixel/convert.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import { packedBytes } from '../pixel/rows.js';
import { toRatio } from './ratio.js';

/** What a Y4M header needs that frames do not carry. */
export interface Y4mTiming {
  /** The device's rate, before `step`. */
  readonly fps: number;
  readonly step: number;
  readonly pixelAspect: number;
}

/** How far a gap in sequence numbers may outrun the timestamps before it is taken for a driver's glitch. */
const SLACK_SECONDS = 10;

/** Turns the frames of one capture into YUV4MPEG2 as 4:2:0, the one sampling that every reader takes. */
export class Y4mEncoder {
  /** How many of the chunks so far stand in for a dropped frame. */
  repeated = 0;
  /** Chunks are copies of this, since a consumer may change or transfer its own. */
  #previous: Frame | undefined;
  #spare: Frame | undefined;
  /** The sequence number that the next chunk stands for. */
  #due = 0;

  constructor(private readonly timing: Y4mTiming) {}

  /** The chunks that a frame adds. It is read before the first `await`; the chunks are made as they are taken. */
  async encode(frame: Frame): Promise<Iterable<Buffer>> {
    const options = { into: this.#spare };
    const picture =
      frame.format === 'mjpeg'
        ? await convertAsync(frame, 'yuv420p')
        : convert(asPicture(frame), 'yuv420p', options);
    const previous = this.#previous;
    if (previous && (picture.width !== previous.width || picture.height !== previous.height)) {
      throw badFrame(frame, 'holds a picture of another size than the frames before it');
    }
    [this.#spare, this.#previous] = [previous, picture];
    if (previous) return this.#fillAndAdd(previous, picture);
    this.#due = picture.sequence + this.timing.step;
    return [packedBytes(picture, `${this.#header(frame, picture)}\nFRAME\n`)];
  }

  *#fillAndAdd(previous: Frame, picture: Frame): Iterable<Buffer> {
    const { fps, step } = this.timing;
    const missing = Math.max(0, Math.floor((picture.sequence - this.#due) / step));
    this.#due += (missing + 1) * step;
    const seconds = Math.max(0, picture.timestamp - previous.timestamp) / 1e6;
    const isPlausible = missing * step <= (2 * seconds + SLACK_SECONDS) * fps;
    for (let left = isPlausible ? missing : Math.round((seconds * fps) / step) - 1; left > 0; left--) {
      this.repeated++;
      yield packedBytes(previous, 'FRAME\n');
    }
    yield packedBytes(picture, 'FRAME\n');
  }

  #header(source: Frame, { width, height, field, colorSpace }: Frame): string {
    const { fps, step, pixelAspect } = this.timing;
    const [frames, seconds] = toRatio(fps);
    return [
      `YUV4MPEG2 W${width} H${height}`,
      `F${frames % step === 0 ? `${frames / step}:${seconds}` : `${frames}:${seconds * step}`}`,
      field === 'top-first' ? 'It' : field === 'bottom-first' ? 'Ib' : 'Ip',
      `A${toRatio(pixelAspect).join(':')}`,
      // Video's chroma lies on the left pixel of a pair; chroma made from RGB lies between the two.
      describeFormat(source.format)?.model === 'yuv' ? 'C420mpeg2' : 'C420jpeg',
      `XCOLORRANGE=${colorSpace.range.toUpperCase()}`,
    ].join(' ');
  }
}
