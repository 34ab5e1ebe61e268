import { types } from 'node:util';
import { dateOf, monotonicNow } from '../base/clock.js';
import {
  badValue,
  expectInteger,
  expectNumber,
  expectOneOf,
  expectOptions,
  wrongType,
} from '../base/expect.js';
import { expectBytes, MAX_SIDE, wholePlanes } from './checks.js';
import { expectColorSpace } from './color-space.js';
import { describeFormat, expectFormat, type PixelFormat, type PlaneShape } from './formats.js';
import { Frame, ownedMemory } from './frame.js';
import {
  type ColorSpace,
  contiguousPlanes,
  defaultColorSpace,
  type Field,
  type PlaneLayout,
  rowBytes,
  rowCount,
} from './layout.js';

/** Where one plane is: at `offset` in the frame's `data`, or in `data` of its own. */
export interface PlaneInit {
  /** The bytes from one row to the next. Default: no padding. */
  stride?: number;
  /** Default: straight after the plane before. */
  offset?: number;
  data?: ArrayBufferView;
}

/** The argument of {@link createFrame}. */
export interface FrameInit {
  /** May be left out where every plane has `data`. */
  data?: ArrayBufferView;
  width: number;
  height: number;
  format: PixelFormat;
  /** Default: one after another, with no padding. */
  planes?: readonly PlaneInit[];
  /** Default: limited-range BT.601 for YUV, and full range for the rest. */
  colorSpace?: Partial<ColorSpace>;
  /** Default: `progressive`. */
  field?: Field;
  sequence?: number;
  /** Microseconds. */
  timestamp?: number;
  /** Default: the date of `timestamp` if that is a device's, and else now. */
  date?: Date;
}

const KEYS = [
  'data',
  'width',
  'height',
  'format',
  'planes',
  'colorSpace',
  'field',
  'sequence',
  'timestamp',
  'date',
] as const;
const FIELDS: readonly Field[] = [
  'progressive',
  'top-first',
  'bottom-first',
  'top',
  'bottom',
  'sequential-top-first',
  'sequential-bottom-first',
];
const MAX_STRIDE = 2 ** 31 - 1;
/** Microseconds. An older timestamp is taken for one on a clock of the program's own. */
const MAX_AGE = 60e6;

/** Wraps your own bytes as a Frame, without copying them. */
export function createFrame(init: FrameInit): Frame {
  const given = expectOptions('the frame', init, KEYS);
  const width = expectInteger('width', given.width, 1, MAX_SIDE);
  const height = expectInteger('height', given.height, 1, MAX_SIDE);
  const format = expectFormat('format', given.format);
  const colorSpace = expectColorSpace(given.colorSpace, format, defaultColorSpace(format));
  const { field = 'progressive', sequence = 0, timestamp = 0 } = given;
  const stamp = {
    field: expectOneOf('field', field, FIELDS),
    sequence: expectInteger('sequence', sequence, 0),
    timestamp: expectNumber('timestamp', timestamp, 0, Number.MAX_SAFE_INTEGER),
    date: expectDate(given.date, timestamp),
  };
  const { planes, blocks } = locatePlanes(given, format, width, height);
  const frame = new Frame({ width, height, format, colorSpace, planes }, stamp, ownedMemory(...blocks));
  wholePlanes(frame);
  return frame;
}

function expectDate(date: Date | undefined, timestamp: number): Date {
  if (types.isDate(date) && !Number.isNaN(date.getTime())) return date;
  if (date !== undefined) throw wrongType('date', 'a valid Date', date);
  const now = monotonicNow();
  const isRecent = timestamp > 0 && timestamp <= now && now - timestamp < MAX_AGE;
  return isRecent ? dateOf(timestamp, now) : new Date();
}

interface Located {
  planes: PlaneLayout[];
  blocks: Buffer[];
}

function locatePlanes(
  given: Partial<FrameInit>,
  format: PixelFormat,
  width: number,
  height: number,
): Located {
  const shapes = describeFormat(format)?.planes ?? [];
  const inits =
    given.planes === undefined ? undefined : expectPlanes(given.planes, format, shapes.length || 1);
  const own = inits?.map(({ data }, index) =>
    data === undefined ? data : expectBytes(`planes[${index}].data`, data),
  );
  if (inits && own?.every((bytes) => bytes !== undefined)) {
    const whole = given.data === undefined ? undefined : expectBytes('data', given.data);
    const inside = whole !== undefined && own.every((bytes) => contains(whole, bytes));
    const planes = own.map((bytes, index) => ({
      block: inside ? 0 : index,
      offset: inside ? bytes.byteOffset - whole.byteOffset : 0,
      stride: strideOf(inits, index, shapes[index], width),
      length: bytes.length,
    }));
    return { planes, blocks: inside ? [whole] : own };
  }
  if (own?.some((bytes) => bytes !== undefined)) {
    throw wrongType('planes', 'all with data of their own, or all without', given.planes);
  }
  const blocks = [expectBytes('data', given.data)];
  if (!inits || shapes.length === 0) return { planes: contiguousPlanes(format, width, height), blocks };
  let end = 0;
  const planes = shapes.map((shape, index) => {
    const stride = strideOf(inits, index, shape, width);
    const offset = expectInteger(`planes[${index}].offset`, inits[index]?.offset ?? end, 0);
    end = offset + stride * rowCount(shape, height);
    return { block: 0, offset, stride, length: end - offset };
  });
  return { planes, blocks };
}

function expectPlanes(planes: readonly PlaneInit[], format: PixelFormat, count: number): PlaneInit[] {
  if (!Array.isArray(planes)) throw wrongType('planes', 'an array', planes);
  if (planes.length !== count) throw badValue(`the number of planes of ${format}`, `${count}`, planes.length);
  return Array.from(planes, (plane: PlaneInit, index) => {
    const init = expectOptions(`planes[${index}]`, plane, ['stride', 'offset', 'data']);
    if (init.data === undefined || init.offset === undefined) return init;
    throw wrongType(`planes[${index}]`, 'given by data or by offset, not both', plane);
  });
}

function strideOf(inits: PlaneInit[], index: number, shape: PlaneShape | undefined, width: number): number {
  const tight = shape ? rowBytes(shape, width) : 0;
  return expectInteger(`planes[${index}].stride`, inits[index]?.stride ?? tight, tight, MAX_STRIDE);
}

function contains(whole: Buffer, part: Buffer): boolean {
  const start = part.byteOffset - whole.byteOffset;
  return part.buffer === whole.buffer && start >= 0 && start + part.length <= whole.length;
}
