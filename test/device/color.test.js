import { expect, test } from 'vitest';
import { resolveColorSpace } from '../../lib/drivers/v4l2/color.ts';

// The numbers are those of enum v4l2_colorspace, v4l2_ycbcr_encoding and v4l2_quantization.
test.each([
  ['yuyv422', 0, 0, 0, 'bt601', 'limited'],
  ['yuyv422', 8, 0, 0, 'bt601', 'limited'],
  ['yuyv422', 3, 0, 0, 'bt709', 'limited'],
  ['yuyv422', 7, 0, 0, 'bt601', 'full'],
  ['nv12', 10, 0, 0, 'bt2020', 'limited'],
  ['nv12', 3, 1, 1, 'bt601', 'full'],
  ['rgb24', 3, 0, 0, 'rgb', 'full'],
  ['rgb24', 3, 0, 2, 'rgb', 'limited'],
  ['mjpeg', 3, 2, 2, 'bt601', 'full'],
])(
  '%s in colour space %i, encoding %i and quantization %i is %s, %s range',
  (format, colorspace, ycbcr_enc, quantization, matrix, range) => {
    expect(resolveColorSpace(format, { colorspace, ycbcr_enc, quantization })).toEqual({ matrix, range });
  },
);
