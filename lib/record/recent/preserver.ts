import { encodeImage } from '../../pipeline/image.js';
import { andThen, type FrameProcessor } from '../../pipeline/steps.js';
import { createFrame } from '../../pixel/create-frame.js';
import { JFIF_COLORS } from '../../pixel/decode-mjpeg.js';
import { asPicture } from '../../pixel/fields.js';
import { describeFormat } from '../../pixel/formats.js';
import type { Frame } from '../../pixel/frame.js';
import { rawBytes } from '../../pixel/rows.js';
import { parameterKeeper } from '../matroska/h264.js';

export const isUncompressed = ({ format }: Frame): boolean => Boolean(describeFormat(format)?.planes.length);

/** Makes of each frame one that can be kept. */
export class Preserver {
  /** Undefined until the first uncompressed frame has shown its size. Once true it stays so, for clips of one look. */
  compresses: boolean | undefined;
  readonly #withParameters = parameterKeeper();

  /** `mostBytes` is the largest frame that fits as it is. */
  constructor(
    private readonly steps: FrameProcessor,
    private readonly quality: number | undefined,
    private readonly mostBytes: number,
  ) {}

  /** It reads the frame before its first `await`. */
  readonly preserve = (given: Frame, mayKeep: boolean): Frame | Promise<Frame> =>
    andThen(this.steps.apply(given), (frame) => {
      const own = (): Frame => (mayKeep || frame !== given ? frame : frame.clone());
      if (frame.format === 'h264')
        return createFrame({ ...frame, data: this.#withParameters(rawBytes(frame)) });
      if (!isUncompressed(frame)) return own();
      if (this.compresses) return this.#compress(frame);
      const kept = own();
      this.compresses ??= kept.data.length > this.mostBytes;
      return this.compresses ? this.#compress(kept) : kept;
    });

  async #compress(frame: Frame): Promise<Frame> {
    const picture = asPicture(frame);
    const shape = { ...picture };
    const data = await encodeImage(picture, 'jpeg', { quality: this.quality });
    return createFrame({ ...shape, format: 'mjpeg', colorSpace: JFIF_COLORS, data });
  }
}
