/** How a stream describes its picture and its sound. */
import { toRatio } from '../../pipeline/ratio.js';
import type { Timing } from '../../pipeline/timing.js';
import { isWoven } from '../../pixel/field-order.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import type { Picture } from '../picture.js';
import { SAMPLE_RATE } from '../sound/pcm.js';
import { element, float, text, unsigned } from './ebml.js';
import { configurationOf } from './h264.js';
import { ID } from './ids.js';

/** Each is also the number of its type of track. */
export const [VIDEO_TRACK, SOUND_TRACK] = [1, 2];

/** FFmpeg's codes for uncompressed pictures, from libavcodec/raw.c. */
const FOURCCS: Partial<Record<PixelFormat, string>> = {
  yuv420p: 'I420',
  yuv422p: 'Y42B',
  yuv444p: '444P',
  // As the packing leaves it: in three planes, with the ten bits at the low end.
  p010le: 'Y3\x0b\x0a',
  rgb24: 'RGB\x18',
  gray: 'Y800',
  gray10le: 'Y1\0\x0a',
  gray12le: 'Y1\0\x0c',
  gray16le: 'Y1\0\x10',
};

/** For each compressed format, its name here, and the start code that comes with a key frame. */
export const CODECS: Partial<Record<PixelFormat, { readonly id: string; readonly keyCode?: number }>> = {
  mjpeg: { id: 'V_MJPEG' },
  h264: { id: 'V_MPEG4/ISO/AVC' },
  'fourcc:HEVC': { id: 'V_MPEGH/ISO/HEVC', keyCode: 0x40 },
  'fourcc:MPG1': { id: 'V_MPEG1', keyCode: 0xb3 },
  'fourcc:MPG2': { id: 'V_MPEG2', keyCode: 0xb3 },
  'fourcc:MPG4': { id: 'V_MPEG4/ISO/ASP', keyCode: 0x20 },
};

/** The numbers of ITU-T H.273. */
const MATRICES = { rgb: 0, bt709: 1, bt601: 6, smpte240m: 7, bt2020: 9 };
const [SITED_LEFT, SITED_BETWEEN] = [1, 2];
const AS_ASPECT_RATIO = 3;

function colourOf({ format, source, colorSpace: { matrix, range } }: Picture): Buffer {
  // Video's chroma lies on the left pixel of a pair; chroma made from RGB lies between the two.
  const siting = describeFormat(source)?.model === 'yuv' ? SITED_LEFT : SITED_BETWEEN;
  return element(
    ID.Colour,
    unsigned(ID.MatrixCoefficients, MATRICES[matrix]),
    format === 'yuv420p' && unsigned(ID.ChromaSitingHorz, siting),
    format === 'yuv420p' && unsigned(ID.ChromaSitingVert, SITED_BETWEEN),
    unsigned(ID.Range, range === 'full' ? 2 : 1),
  );
}

const entryOf = (number: number, codec: string, ...rest: (Buffer | undefined | false)[]): Buffer =>
  element(
    ID.TrackEntry,
    ...[ID.TrackNumber, ID.TrackUID, ID.TrackType].map((id) => unsigned(id, number)),
    unsigned(ID.FlagLacing, 0),
    text(ID.Language, 'und'),
    text(ID.CodecID, codec),
    ...rest,
  );

export function videoTrack(first: Picture, { fps, step, pixelAspect }: Timing): Buffer {
  const { width, height, format, field } = first;
  const [fourcc, [across, down]] = [FOURCCS[format], toRatio(pixelAspect)];
  const display = [
    unsigned(ID.DisplayWidth, width * across),
    unsigned(ID.DisplayHeight, height * down),
    unsigned(ID.DisplayUnit, AS_ASPECT_RATIO),
  ];
  return entryOf(
    VIDEO_TRACK,
    CODECS[format]?.id ?? 'V_UNCOMPRESSED',
    format === 'h264' && element(ID.CodecPrivate, configurationOf(first.bytes)),
    unsigned(ID.DefaultDuration, Math.round((1e9 * step) / fps)),
    element(
      ID.Video,
      unsigned(ID.FlagInterlaced, isWoven(field) ? 1 : 2),
      isWoven(field) && unsigned(ID.FieldOrder, field === 'top-first' ? 1 : 6),
      unsigned(ID.PixelWidth, width),
      unsigned(ID.PixelHeight, height),
      ...(across === down ? [] : display),
      fourcc !== undefined && text(ID.UncompressedFourCC, fourcc),
      // An encoder's stream states its own colours.
      (fourcc !== undefined || format === 'mjpeg') && colourOf(first),
    ),
  );
}

export const soundTrack = (): Buffer =>
  entryOf(
    SOUND_TRACK,
    'A_PCM/INT/LIT',
    element(
      ID.Audio,
      float(ID.SamplingFrequency, SAMPLE_RATE),
      unsigned(ID.Channels, 2),
      unsigned(ID.BitDepth, 16),
    ),
  );
