import { describeFormat, type PixelFormat, type PlaneShape } from './formats.js';

/** How to read a frame's numbers as colours. RGB and Bayer frames have the matrix `rgb`. */
export interface ColorSpace {
  readonly matrix: 'bt601' | 'bt709' | 'bt2020' | 'smpte240m' | 'rgb';
  readonly range: 'limited' | 'full';
}

/**
 * What a frame's rows hold: a whole picture; two woven fields and which is the older; one field alone; or
 * two fields stored one after the other.
 */
export type Field =
  | 'progressive'
  | 'top-first'
  | 'bottom-first'
  | 'top'
  | 'bottom'
  | 'sequential-top-first'
  | 'sequential-bottom-first';

/** A part of a picture, in pixels. */
export interface Rectangle {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Where a plane lies. Only the multi-planar API has more than one block of memory for a frame. */
export interface PlaneLayout {
  readonly block: number;
  readonly offset: number;
  readonly stride: number;
  readonly length: number;
}

/** What the frames of one capture share. */
export interface FrameLayout {
  readonly width: number;
  readonly height: number;
  readonly format: PixelFormat;
  readonly colorSpace: ColorSpace;
  readonly planes: readonly PlaneLayout[];
}

export const rowBytes = (shape: PlaneShape, width: number): number =>
  Math.ceil(width / shape.across) * shape.bytes;
export const rowCount = (shape: PlaneShape, height: number): number => Math.ceil(height / shape.down);

/**
 * Lays planes one after another in one block. A padded first plane pads the others in proportion, as in V4L2.
 * A format of unknown shape gets one plane that spans whatever the frame holds.
 */
export function contiguousPlanes(
  format: PixelFormat,
  width: number,
  height: number,
  stride = 0,
): PlaneLayout[] {
  const shapes = describeFormat(format)?.planes ?? [];
  const [first] = shapes;
  if (!first) return [{ block: 0, offset: 0, stride, length: Infinity }];
  const paddedWidth = stride > rowBytes(first, width) ? (stride * first.across) / first.bytes : width;
  let offset = 0;
  return shapes.map((shape) => {
    const tight = rowBytes(shape, width);
    const step = Math.max(tight, Math.floor((paddedWidth * shape.bytes) / shape.across));
    const plane = { block: 0, offset, stride: step, length: step * rowCount(shape, height) };
    offset += plane.length;
    return plane;
  });
}

/** The bytes that the planes take up, or 0 where that varies from frame to frame. */
export function layoutBytes(planes: readonly PlaneLayout[]): number {
  const total = planes.reduce((sum, plane) => sum + plane.length, 0);
  return Number.isFinite(total) ? total : 0;
}

/** What a format means when nobody says otherwise. */
export function defaultColorSpace(format: PixelFormat): ColorSpace {
  const model = describeFormat(format)?.model;
  if (model === 'rgb' || model === 'bayer' || format === 'sn9c10x') return { matrix: 'rgb', range: 'full' };
  return { matrix: 'bt601', range: model === 'gray' || format === 'mjpeg' ? 'full' : 'limited' };
}

export function packedLayout(format: PixelFormat, width: number, height: number): FrameLayout {
  return {
    width,
    height,
    format,
    colorSpace: defaultColorSpace(format),
    planes: contiguousPlanes(format, width, height),
  };
}
