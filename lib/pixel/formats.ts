import { expectOneOf } from '../base/expect.js';

/** A plane holds `bytes` bytes for each block of `across` by `down` pixels. */
export interface PlaneShape {
  readonly bytes: number;
  readonly across: number;
  readonly down: number;
}

export interface FormatDescription {
  readonly model: 'yuv' | 'rgb' | 'gray' | 'bayer' | 'compressed';
  /** Empty for a compressed format. */
  readonly planes: readonly PlaneShape[];
  /** V4L2's codes, the preferred one first. A trailing `-BE` stands for its big-endian flag. */
  readonly fourccs: readonly string[];
}

const plane = (bytes: number, across = 1, down = 1): PlaneShape => ({ bytes, across, down });
const planar = (across: number, down: number): PlaneShape[] => [
  plane(1),
  plane(1, across, down),
  plane(1, across, down),
];

function format(
  model: FormatDescription['model'],
  planes: PlaneShape[],
  ...fourccs: string[]
): FormatDescription {
  return { model, planes, fourccs };
}

/** Meteor's luma, then U and V of the even rows, then U and V of the odd rows. */
const PER_FIELD = [...planar(2, 2), plane(1, 2, 2), plane(1, 2, 2)];

/** The one table of pixel formats. Names are FFmpeg's, where it has one. */
export const FORMATS = {
  yuyv422: format('yuv', [plane(4, 2)], 'YUYV'),
  uyvy422: format('yuv', [plane(4, 2)], 'UYVY'),
  yvyu422: format('yuv', [plane(4, 2)], 'YVYU'),
  vyuy422: format('yuv', [plane(4, 2)], 'VYUY'),
  yuv422p: format('yuv', planar(2, 1), '422P', 'YM16'),
  yuv420p: format('yuv', planar(2, 2), 'YU12', 'YM12'),
  yvu420p: format('yuv', planar(2, 2), 'YV12', 'YM21'),
  yuv411p: format('yuv', planar(4, 1), '411P'),
  yuv410p: format('yuv', planar(4, 4), 'YUV9'),
  nv12: format('yuv', [plane(1), plane(2, 2, 2)], 'NV12', 'NM12'),
  nv21: format('yuv', [plane(1), plane(2, 2, 2)], 'NV21', 'NM21'),
  nv16: format('yuv', [plane(1), plane(2, 2, 1)], 'NV16', 'NM16'),
  yuv422p_fields: format('yuv', PER_FIELD),
  yuv422p_fields_signed: format('yuv', PER_FIELD),
  yuv422p_signed: format('yuv', planar(2, 1)),
  uyvy422_signed: format('yuv', [plane(4, 2)]),
  rgb555le: format('rgb', [plane(2)], 'XR15', 'RGBO'),
  rgb555be: format('rgb', [plane(2)], 'XR15-BE', 'RGBQ'),
  rgb565le: format('rgb', [plane(2)], 'RGBP'),
  rgb565be: format('rgb', [plane(2)], 'RGBR'),
  rgb24: format('rgb', [plane(3)], 'RGB3'),
  bgr24: format('rgb', [plane(3)], 'BGR3'),
  rgba: format('rgb', [plane(4)], 'AB24'),
  bgra: format('rgb', [plane(4)], 'AR24'),
  argb: format('rgb', [plane(4)], 'BA24'),
  abgr: format('rgb', [plane(4)], 'RA24'),
  rgb0: format('rgb', [plane(4)], 'XB24'),
  bgr0: format('rgb', [plane(4)], 'XR24', 'BGR4'),
  '0rgb': format('rgb', [plane(4)], 'BX24', 'RGB4'),
  '0bgr': format('rgb', [plane(4)], 'RX24'),
  gb0r: format('rgb', [plane(4)]),
  r0bg: format('rgb', [plane(4)]),
  gray: format('gray', [plane(1)], 'GREY'),
  gray16le: format('gray', [plane(2)], 'Y16 '),
  gray16be: format('gray', [plane(2)], 'Y16 -BE'),
  bayer_bggr8: format('bayer', [plane(1)], 'BA81'),
  bayer_gbrg8: format('bayer', [plane(1)], 'GBRG'),
  bayer_grbg8: format('bayer', [plane(1)], 'GRBG'),
  bayer_rggb8: format('bayer', [plane(1)], 'RGGB'),
  sn9c10x: format('compressed', [], 'S910'),
  mjpeg: format('compressed', [], 'MJPG', 'JPEG'),
  h264: format('compressed', [], 'H264'),
} as const;

/** A pixel format that has a name. */
export type NamedFormat = keyof typeof FORMATS;

/** FFmpeg's name of a pixel format, or `fourcc:XXXX` for a V4L2 format that has none. */
export type PixelFormat = NamedFormat | `fourcc:${string}`;

export const FORMAT_NAMES = Object.keys(FORMATS) as NamedFormat[];

export function describeFormat(name: PixelFormat): FormatDescription | undefined {
  return Object.hasOwn(FORMATS, name) ? FORMATS[name as NamedFormat] : undefined;
}

export function expectFormat(option: string, value: unknown): PixelFormat {
  if (typeof value === 'string' && /^fourcc:[ -~]{1,4}(-BE)?$/.test(value)) return value as PixelFormat;
  return expectOneOf(option, value, FORMAT_NAMES);
}

const BYTE_STREAMS = /^(h264|fourcc:(MPEG|MPG[124]|HEVC))$/;

/** Whether a format's buffers are pieces of one stream, which the loss of any would spoil. */
export const isByteStream = (format: PixelFormat): boolean => BYTE_STREAMS.test(format);
