import type { Input, ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_format } from '../../abi/v4l2/streaming.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import { aliasOf, formatOfFourcc, fourccsOf } from '../../pixel/fourcc.js';
import type { DeviceNode } from '../node.js';
import type { FormatInfo, Geometry } from '../types.js';
import type { ColorFields } from './color.js';

type RawFormat = ValueOf<typeof v4l2_format>;

/** `v4l2_pix_format` and its multi-planar twin, in one shape. */
export interface Picture extends ColorFields {
  readonly width: number;
  readonly height: number;
  readonly pixelformat: number;
  /** The name by which the program has asked for a format, if it has. */
  readonly asked?: PixelFormat;
  readonly field: number;
  readonly isOutput: boolean;
  readonly blocks: readonly { readonly bytesperline: number; readonly sizeimage: number }[];
}

export const formatOf = ({ pixelformat, asked }: Picture): PixelFormat => formatOfFourcc(pixelformat, asked);

export const isMultiPlanar = (type: number): boolean =>
  type === V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE || type === V4L2.BUF_TYPE_VIDEO_OUTPUT_MPLANE;

/** The picture format of one queue, capture or output. */
export class PictureFormat {
  #asked: PixelFormat | undefined;

  constructor(
    protected readonly node: DeviceNode,
    readonly type: number,
  ) {}

  async list(): Promise<FormatInfo[]> {
    const byName = new Map<PixelFormat, FormatInfo>();
    for (const { pixelformat, description, flags } of await this.#offered()) {
      const format = formatOfFourcc(pixelformat);
      const compressed = (flags & V4L2.FMT_FLAG_COMPRESSED) !== 0;
      const alias = aliasOf(format);
      if (!byName.has(format))
        byName.set(format, { format, description, compressed, ...(alias && { alias }) });
    }
    return [...byName.values()];
  }

  /** The code under which this driver offers `format`. */
  async fourccOf(format: PixelFormat): Promise<number> {
    const [first = 0, ...others] = fourccsOf(format);
    if (others.length === 0) return first;
    const offered = (await this.#offered()).map((entry) => entry.pixelformat);
    return [first, ...others].find((code) => offered.includes(code)) ?? first;
  }

  async get(): Promise<Picture> {
    return this.#read(await this.node.call(VIDIOC.G_FMT, { type: this.type }), this.#asked);
  }

  /** TRY_FMT is optional; without it, the wish stands until S_FMT answers. */
  async try(wanted: Picture): Promise<Picture> {
    const answer = await this.node.ask(VIDIOC.TRY_FMT, this.#write(wanted));
    return answer ? this.#read(answer, wanted.asked) : wanted;
  }

  async set(wanted: Picture): Promise<Picture> {
    // A loopback's format is its producer's. On 0.15, a reader that sets one shuts the other readers out.
    const isGiven = this.node.quirks.isLoopback && !wanted.isOutput;
    const answer = await this.node.call(isGiven ? VIDIOC.TRY_FMT : VIDIOC.S_FMT, this.#write(wanted));
    this.#asked = wanted.asked;
    return this.#read(answer, wanted.asked);
  }

  /** Whether the driver calls a format compressed. */
  async isCompressed(code: number): Promise<boolean> {
    const entry = (await this.#offered()).find(({ pixelformat }) => pixelformat === code);
    return ((entry?.flags ?? 0) & V4L2.FMT_FLAG_COMPRESSED) !== 0;
  }

  /** The current picture with `changes` made to it. */
  async changed({ columns, rows, oformat, fields }: Partial<Geometry>): Promise<Picture> {
    const current = await this.get();
    const keepsField = fields === undefined || (fields === fieldsOf(current.field) && !alternates(current));
    const wanted = {
      ...current,
      width: columns ?? current.width,
      height: rows ?? geometryOf(current, 1).rows,
      pixelformat: oformat ? await this.fourccOf(oformat) : current.pixelformat,
      asked: oformat ?? current.asked,
      field: keepsField ? current.field : FIELD_REQUESTS[fields],
    };
    // Where fields come one by one, whatever is asked for, the height is a field's.
    const isByField = alternates(current) && isWovenHere(await this.try(wanted));
    return isByField ? { ...wanted, height: Math.ceil(wanted.height / 2), field: current.field } : wanted;
  }

  #offered(): Promise<{ pixelformat: number; description: string; flags: number }[]> {
    return this.node.enumerate(VIDIOC.ENUM_FMT, (index) => ({ index, type: this.type }));
  }

  #read({ fmt }: RawFormat, asked: PixelFormat | undefined): Picture {
    const isOutput =
      this.type === V4L2.BUF_TYPE_VIDEO_OUTPUT || this.type === V4L2.BUF_TYPE_VIDEO_OUTPUT_MPLANE;
    if (isMultiPlanar(this.type)) {
      return {
        ...fmt.pix_mp,
        asked,
        isOutput,
        blocks: fmt.pix_mp.plane_fmt.slice(0, Math.max(1, fmt.pix_mp.num_planes)),
      };
    }
    // Without the magic number, the fields after `priv` hold no answer.
    const extended = fmt.pix.priv === V4L2.PIX_FMT_PRIV_MAGIC || this.node.quirks.lacksPrivMagic;
    return {
      ...fmt.pix,
      asked,
      ...(extended ? {} : { ycbcr_enc: 0, quantization: 0 }),
      isOutput,
      blocks: [fmt.pix],
    };
  }

  // Strides and sizes are left at 0 for the driver to choose: an old stride would shear a new size.
  #write({
    width,
    height,
    pixelformat,
    field,
    colorspace,
    ycbcr_enc,
    quantization,
  }: Picture): Input<RawFormat> {
    const pix = { width, height, pixelformat, field, colorspace, ycbcr_enc, quantization };
    const fmt = isMultiPlanar(this.type)
      ? { pix_mp: pix }
      : { pix: { ...pix, priv: V4L2.PIX_FMT_PRIV_MAGIC } };
    return { type: this.type, fmt };
  }
}

const FIELD_REQUESTS = { both: V4L2.FIELD_INTERLACED, odd: V4L2.FIELD_TOP, even: V4L2.FIELD_BOTTOM };

function fieldsOf(field: number): Geometry['fields'] {
  return field === V4L2.FIELD_TOP ? 'odd' : field === V4L2.FIELD_BOTTOM ? 'even' : 'both';
}

export const alternates = ({ field }: Picture): boolean => field === V4L2.FIELD_ALTERNATE;

/** Whether the driver gives single fields, of which we can make frames. */
export const isWovenHere = (picture: Picture): boolean =>
  !picture.isOutput && alternates(picture) && Boolean(describeFormat(formatOf(picture))?.planes.length);

export function geometryOf(picture: Picture, frames: number): Geometry {
  return {
    rows: isWovenHere(picture) ? 2 * picture.height : picture.height,
    columns: picture.width,
    frames,
    oformat: formatOf(picture),
    fields: fieldsOf(picture.field),
  };
}
