import { expectFrame, wholePlanes } from '../pixel/checks.js';
import { convert } from '../pixel/convert.js';
import { createFrame } from '../pixel/create-frame.js';
import { asPicture } from '../pixel/fields.js';
import { describeFormat, type PixelFormat } from '../pixel/formats.js';
import { aliasOf } from '../pixel/fourcc.js';
import type { Frame } from '../pixel/frame.js';
import { contiguousPlanes } from '../pixel/layout.js';
import { jpegsOf } from '../pixel/mjpeg.js';
import { expectPicture } from '../pixel/named.js';
import { packedBytes } from '../pixel/rows.js';

/** For `sharp(data, { raw })`. */
export interface SharpInput {
  data: Buffer;
  /** Undefined where `data` is a JPEG. */
  raw: { width: number; height: number; channels: 1 | 3 } | undefined;
}

/** For `new VideoFrame(init.data, init)`. */
export interface VideoFrameInput {
  data: Uint8Array;
  format: 'I420' | 'I422' | 'NV12' | 'RGBX';
  codedWidth: number;
  codedHeight: number;
  /** Microseconds. */
  timestamp: number;
  layout: { offset: number; stride: number }[];
  colorSpace: {
    matrix: 'smpte170m' | 'bt709' | 'rgb';
    fullRange: boolean;
    primaries: 'bt709';
    transfer: 'iec61966-2-1';
  };
}

/** For `RTCVideoSource.onFrame()` of `@roamhq/wrtc`. */
export interface WrtcFrame {
  width: number;
  height: number;
  data: Uint8Array;
}

const WEBCODECS_FORMATS: Partial<Record<PixelFormat, VideoFrameInput['format']>> = {
  yuv420p: 'I420',
  yuv422p: 'I422',
  nv12: 'NV12',
  rgba: 'RGBX',
};

/** A frame as sharp's input. It is always a copy, since sharp reads it later, on another thread. */
export function toSharpInput(frame: Frame): SharpInput {
  if (expectFrame(frame).format === 'mjpeg') return { data: jpegsOf(frame)[0].data, raw: undefined };
  const isGray = describeFormat(aliasOf(frame.format) ?? frame.format)?.model === 'gray';
  const { data, width, height } = convert(asPicture(frame), isGray ? 'gray' : 'rgb24');
  return { data, raw: { width, height, channels: isGray ? 1 : 3 } };
}

/** A copy of a frame in a format that WebCodecs has, with its description. It can be sent to another thread. */
export function toVideoFrameInit(frame: Frame): VideoFrameInput {
  const source = asPicture(expectPicture(frame));
  const picture = inWebCodecsFormat(source);
  const { width, height, format, timestamp, colorSpace } = picture;
  return {
    data: picture === frame ? packedBytes(picture) : picture.data,
    format: WEBCODECS_FORMATS[format] as VideoFrameInput['format'],
    codedWidth: width,
    codedHeight: height,
    timestamp: Math.round(timestamp),
    layout: contiguousPlanes(format, width, height).map(({ offset, stride }) => ({ offset, stride })),
    colorSpace: {
      matrix: colorSpace.matrix === 'rgb' || colorSpace.matrix === 'bt709' ? colorSpace.matrix : 'smpte170m',
      fullRange: colorSpace.range === 'full',
      // Those of sRGB, so that a canvas shows the same levels as convert() gives.
      primaries: 'bt709',
      transfer: 'iec61966-2-1',
    },
  };
}

function inWebCodecsFormat(frame: Frame): Frame {
  const { matrix } = frame.colorSpace;
  if (matrix === 'rgb') return convert(withoutAlpha(frame), 'rgba');
  if (matrix === 'bt601' || matrix === 'bt709')
    return frame.format in WEBCODECS_FORMATS ? frame : convert(frame, 'yuv420p');
  return convert(frame, 'yuv420p', { colorSpace: { matrix: 'bt709', range: 'full' } });
}

/** Drivers often leave alpha zero, and Chromium takes even the X of RGBX for alpha. */
function withoutAlpha(frame: Frame): Frame {
  if (!/^(rgba|bgra|argb|abgr)$/.test(frame.format)) return frame;
  const { width, height, colorSpace, timestamp } = frame;
  const format = frame.format.replace('a', '0') as PixelFormat;
  return createFrame({ width, height, format, planes: wholePlanes(frame), colorSpace, timestamp });
}

/** A copy of a frame as I420. wrtc carries no colour space, so it is limited-range BT.601, as peers assume. */
export function toWrtcFrame(frame: Frame): WrtcFrame {
  const colorSpace = { matrix: 'bt601', range: 'limited' } as const;
  const { width, height, data } = convert(asPicture(expectFrame(frame)), 'yuv420p', { colorSpace });
  return { width, height, data };
}
