import type { Input, ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_format } from '../../abi/v4l2/streaming.js';
import type { Errno } from '../../kernel/kernel.js';
import { describeFormat, isByteStream, type PixelFormat } from '../../pixel/formats.js';
import { formatOfFourcc, fourccsOf } from '../../pixel/fourcc.js';
import {
  contiguousPlanes,
  type FrameLayout,
  layoutBytes,
  packedLayout,
  rowBytes,
} from '../../pixel/layout.js';
import type { Board } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import type { Size } from './source-model.js';

export interface Choice extends Size {
  readonly format: PixelFormat;
  readonly field: number;
}

type RawFormat = ValueOf<typeof v4l2_format>;

export interface FormatRules {
  readonly type: number;
  readonly formats: readonly PixelFormat[];
  /** The nearest size and field that the card can do. */
  fit(wanted: Choice): Choice;
  /** Whether it refuses such a size, where it should adjust it. */
  declines?(wanted: Size): boolean;
  /** Why the format cannot change now, if it cannot. */
  refusal(): Errno | undefined;
  /** For a node with more than one queue: the formats of each, none where it has no picture. */
  offered?(type: number): readonly PixelFormat[];
  wasSet?(): void;
}

const MAX_OUTPUT_SIDE = 4096;

const fitSide = (side: number): number => Math.max(2, Math.min(MAX_OUTPUT_SIDE, side & ~1));

/** An output takes any even size, progressive or woven. */
export const fitOutput = ({ format, width, height, field }: Choice): Choice => ({
  format,
  width: fitSide(width),
  height: fitSide(height),
  field: field === V4L2.FIELD_INTERLACED_TB || field === V4L2.FIELD_INTERLACED_BT ? field : V4L2.FIELD_NONE,
});

/** The format of one queue. As drivers do, it swaps a format that it lacks for its first, and succeeds. */
export class FormatModel {
  choice: Choice;
  readonly #multi: boolean;

  constructor(
    private readonly board: Board,
    private readonly rules: FormatRules,
    size: Size,
  ) {
    this.choice = rules.fit({ ...size, format: rules.formats[0] as PixelFormat, field: V4L2.FIELD_ANY });
    this.#multi = rules.type === V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE;
  }

  layout({ format, width, height }: Choice = this.choice): FrameLayout {
    const name = formatOfFourcc(this.fourcc(format), format);
    const [first] = describeFormat(name)?.planes ?? [];
    const planes = contiguousPlanes(
      name,
      width,
      height,
      first
        ? rowBytes(first, width + this.board.settings.padding)
        : this.#strideOfPictures(name, width, height),
    );
    const apart = this.#isApart(format)
      ? planes.map((plane, block) => ({ ...plane, block, offset: 0 }))
      : planes;
    return { ...packedLayout(name, width, height), planes: apart };
  }

  /** The size of each block of a buffer. */
  blockSizes(choice: Choice = this.choice): number[] {
    const { planes, width, height } = this.layout(choice);
    const rows = (planes[0]?.stride ?? 0) * height;
    return this.#isApart(choice.format)
      ? planes.map((plane) => plane.length)
      : [layoutBytes(planes) || rows || width * height * 2 + 4096];
  }

  /** On the multi-planar API, planar formats are offered in the form that keeps their planes apart. */
  fourcc(format: PixelFormat): number {
    return fourccsOf(format)[this.#isApart(format) ? 1 : 0] ?? 0;
  }

  formatOf(fourcc: number): PixelFormat | undefined {
    return this.rules.formats.find((format) => this.fourcc(format) === fourcc);
  }

  serve(requests: Dispatch, denial: Errno | undefined): void {
    const { rules } = this;
    const offered = (type: number): readonly PixelFormat[] =>
      rules.offered?.(type) ?? (type === rules.type ? rules.formats : []);
    const has = (type: number): boolean => offered(type).length > 0;
    requests.on(VIDIOC.ENUM_FMT, ({ index, type }) => {
      const format = offered(type)[index];
      if (!format) return 'EINVAL';
      const flags =
        describeFormat(format)?.model === 'compressed' || isByteStream(format) ? V4L2.FMT_FLAG_COMPRESSED : 0;
      return { pixelformat: this.fourcc(format), description: format, flags };
    });
    const takes = ({ type, fmt }: RawFormat): boolean => has(type) && !rules.declines?.(fmt.pix);
    requests.on(VIDIOC.G_FMT, ({ type }) => (has(type) ? this.#answer(this.choice) : 'EINVAL'));
    requests.on(VIDIOC.TRY_FMT, (raw) => (takes(raw) ? this.#answer(this.#fit(raw)) : 'EINVAL'));
    requests.on(VIDIOC.S_FMT, (raw) => {
      const refusal = takes(raw) ? (denial ?? rules.refusal()) : 'EINVAL';
      if (refusal) return refusal;
      this.choice = this.#fit(raw);
      rules.wasSet?.();
      return this.#answer(this.choice);
    });
  }

  /** The mock knows nothing of a format with no name, but a list of pictures may show its rows. */
  #strideOfPictures(format: PixelFormat, width: number, height: number): number {
    const stride = (this.board.settings.pictureBytes ?? 0) / height;
    return !describeFormat(format) && !isByteStream(format) && Number.isInteger(stride) && stride >= width
      ? stride
      : 0;
  }

  #isApart(format: PixelFormat): boolean {
    const description = describeFormat(format);
    return this.#multi && description?.model === 'yuv' && description.fourccs.length > 1;
  }

  #fit({ fmt }: RawFormat): Choice {
    const { width, height, pixelformat, field } = this.#multi ? fmt.pix_mp : fmt.pix;
    return this.rules.fit({
      width,
      height,
      field,
      format: this.formatOf(pixelformat) ?? (this.rules.formats[0] as PixelFormat),
    });
  }

  #answer(choice: Choice): Input<RawFormat> {
    const { planes } = this.layout(choice);
    // OpenBSD leaves the stride, the field and the magic number unset. NetBSD divides the size by the height.
    const isNetBsd = this.board.abi.system === 'netbsd';
    const isTerse = this.board.abi.system === 'openbsd';
    const blocks = this.blockSizes(choice).map((sizeimage, block) => ({
      sizeimage,
      bytesperline: isTerse
        ? 0
        : isNetBsd && choice.format === 'nv12'
          ? Math.floor(sizeimage / choice.height)
          : planes[block]?.stride,
    }));
    const pix = {
      width: choice.width,
      height: choice.height,
      pixelformat: this.fourcc(choice.format),
      field: isTerse ? 0 : choice.field,
      // As a webcam's descriptor has it: the primaries of BT.709, with the matrix of BT.601.
      colorspace: isTerse ? V4L2.COLORSPACE_REC709 : V4L2.COLORSPACE_SMPTE170M,
      ycbcr_enc: isTerse ? V4L2.YCBCR_ENC_601 : 0,
      quantization: 0,
    };
    if (this.#multi) return { fmt: { pix_mp: { ...pix, num_planes: blocks.length, plane_fmt: blocks } } };
    return { fmt: { pix: { ...pix, ...blocks[0], priv: isTerse ? 0 : V4L2.PIX_FMT_PRIV_MAGIC } } };
  }
}
