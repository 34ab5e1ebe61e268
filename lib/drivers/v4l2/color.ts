import { V4L2 } from '../../abi/v4l2/constants.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import { type ColorSpace, defaultColorSpace } from '../../pixel/layout.js';

export interface ColorFields {
  readonly colorspace: number;
  readonly ycbcr_enc: number;
  readonly quantization: number;
}

type Matrices = Partial<Record<number, ColorSpace['matrix']>>;

const BY_ENCODING: Matrices = {
  [V4L2.YCBCR_ENC_601]: 'bt601',
  [V4L2.YCBCR_ENC_XV601]: 'bt601',
  [V4L2.YCBCR_ENC_SYCC]: 'bt601',
  [V4L2.YCBCR_ENC_709]: 'bt709',
  [V4L2.YCBCR_ENC_XV709]: 'bt709',
  [V4L2.YCBCR_ENC_BT2020]: 'bt2020',
  [V4L2.YCBCR_ENC_BT2020_CONST_LUM]: 'bt2020',
  [V4L2.YCBCR_ENC_SMPTE240M]: 'smpte240m',
};

const BY_COLORSPACE: Matrices = {
  [V4L2.COLORSPACE_REC709]: 'bt709',
  [V4L2.COLORSPACE_DCI_P3]: 'bt709',
  [V4L2.COLORSPACE_BT2020]: 'bt2020',
  [V4L2.COLORSPACE_SMPTE240M]: 'smpte240m',
};

/** Resolves V4L2's "default" encoding and quantization, which depend on the colour space and the format. */
export function resolveColorSpace(format: PixelFormat, fields: ColorFields): ColorSpace {
  const usual = defaultColorSpace(format);
  // JFIF fixes both, whatever the driver says.
  if (format === 'mjpeg') return usual;
  const isRgb = usual.matrix === 'rgb';
  const matrix = isRgb
    ? 'rgb'
    : (BY_ENCODING[fields.ycbcr_enc] ?? BY_COLORSPACE[fields.colorspace] ?? 'bt601');
  if (fields.quantization === V4L2.QUANTIZATION_FULL_RANGE) return { matrix, range: 'full' };
  if (fields.quantization === V4L2.QUANTIZATION_LIM_RANGE) return { matrix, range: 'limited' };
  // The specification would make grey limited, but sensors, and vivid, use every level.
  const isGray = describeFormat(format)?.model === 'gray';
  const isFull = isRgb || isGray || fields.colorspace === V4L2.COLORSPACE_JPEG;
  return { matrix, range: isFull ? 'full' : 'limited' };
}
