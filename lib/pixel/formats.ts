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

/** Programs rely on `fourcc:XXXX` for these, so a device uses that name unless it is asked by the one here. */
export const ALIASED_FORMATS = {
  yuv444p: format('yuv', planar(1, 1), 'YM24'),
  nv24: format('yuv', [plane(1), plane(2)], 'NV24'),
  nv42: format('yuv', [plane(1), plane(2)], 'NV42'),
  yuv24: format('yuv', [plane(3)], 'YUV3'),
  vuya: format('yuv', [plane(4)], 'VUYA'),
  vuyx: format('yuv', [plane(4)], 'VUYX'),
  ayuv: format('yuv', [plane(4)], 'AYUV'),
  p010le: format('yuv', [plane(2), plane(4, 2, 2)], 'P010'),
  gray10le: format('gray', [plane(2)], 'Y10 '),
  gray12le: format('gray', [plane(2)], 'Y12 '),
  gray10_mipi: format('gray', [plane(5, 4)], 'Y10P'),
  z16: format('gray', [plane(2)], 'Z16 '),
  bayer_bggr10le: format('bayer', [plane(2)], 'BG10'),
  bayer_gbrg10le: format('bayer', [plane(2)], 'GB10'),
  bayer_grbg10le: format('bayer', [plane(2)], 'BA10'),
  bayer_rggb10le: format('bayer', [plane(2)], 'RG10'),
  bayer_bggr12le: format('bayer', [plane(2)], 'BG12'),
  bayer_gbrg12le: format('bayer', [plane(2)], 'GB12'),
  bayer_grbg12le: format('bayer', [plane(2)], 'BA12'),
  bayer_rggb12le: format('bayer', [plane(2)], 'RG12'),
  bayer_bggr16le: format('bayer', [plane(2)], 'BYR2'),
  bayer_gbrg16le: format('bayer', [plane(2)], 'GB16'),
  bayer_grbg16le: format('bayer', [plane(2)], 'GR16'),
  bayer_rggb16le: format('bayer', [plane(2)], 'RG16'),
  bayer_bggr10_mipi: format('bayer', [plane(5, 4)], 'pBAA'),
  bayer_gbrg10_mipi: format('bayer', [plane(5, 4)], 'pGAA'),
  bayer_grbg10_mipi: format('bayer', [plane(5, 4)], 'pgAA'),
  bayer_rggb10_mipi: format('bayer', [plane(5, 4)], 'pRAA'),
} as const;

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
  ...ALIASED_FORMATS,
} as const;

/** A pixel format that has a name. */
export type NamedFormat = keyof typeof FORMATS;

/** FFmpeg's name of a pixel format, or `fourcc:XXXX` for a V4L2 format that has none. */
export type PixelFormat = NamedFormat | `fourcc:${string}`;

export const FORMAT_NAMES = Object.keys(FORMATS) as NamedFormat[];

export function describeFormat(name: PixelFormat): FormatDescription | undefined {
  return Object.hasOwn(FORMATS, name) ? FORMATS[name as NamedFormat] : undefined;
}

/** Whether a format is grey with more than 8 bits. */
export const isDeepGray = (name: PixelFormat): boolean =>
  describeFormat(name)?.model === 'gray' && name !== 'gray';

export function expectFormat(option: string, value: unknown): PixelFormat {
  if (typeof value === 'string' && /^fourcc:[ -~]{1,4}(-BE)?$/.test(value)) return value as PixelFormat;
  return expectOneOf(option, value, FORMAT_NAMES);
}

const BYTE_STREAMS = /^(h264|fourcc:(MPEG|MPG[124]|HEVC))$/;

/** Whether a format's buffers are pieces of one stream, which the loss of any would spoil. */
export const isByteStream = (format: PixelFormat): boolean => BYTE_STREAMS.test(format);
