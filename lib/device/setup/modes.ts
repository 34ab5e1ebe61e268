/** Size, format and rate, chosen together. */
import { CaptureError } from '../../base/errors.js';
import { expectInteger, expectOptions } from '../../base/expect.js';
import type { Driver } from '../../drivers/driver.js';
import type { Geometry } from '../../drivers/types.js';
import { expectFps } from '../../pipeline/selection.js';
import { describeFormat, expectFormat, type PixelFormat } from '../../pixel/formats.js';
import { aliasOf, canonicalFormat } from '../../pixel/fourcc.js';
import { expectOffered, MAX_SIDE, negotiate } from './geometry.js';

/** A way in which a device can capture. */
export interface Mode {
  readonly width: number;
  readonly height: number;
  readonly format: PixelFormat;
  /** Undefined where the driver does not say. */
  readonly fps: number | undefined;
}

type Size = Pick<Geometry, 'columns' | 'rows'>;

/** These stand for a range, with the size or rate in use and the largest. */
const USUAL_SIZES = [
  [320, 240],
  [640, 360],
  [640, 480],
  [720, 480],
  [720, 576],
  [1280, 720],
  [1920, 1080],
  [3840, 2160],
] as const;
const USUAL_RATES = [60, 50, 30, 25, 15, 10, 5];
/** 29.97 passes for 30. */
const RATE_TOLERANCE = 0.005;

export function expectMode(mode: Partial<Mode>): Partial<Mode> {
  const { width, height, format, fps } = expectOptions('mode', mode ?? null, [
    'width',
    'height',
    'format',
    'fps',
  ]);
  return {
    width: width === undefined ? width : expectInteger('width', width, 1, MAX_SIDE),
    height: height === undefined ? height : expectInteger('height', height, 1, MAX_SIDE),
    format: format === undefined ? format : canonicalFormat(expectFormat('format', format)),
    fps: fps === undefined ? fps : expectFps(fps),
  };
}

export async function currentMode(driver: Driver): Promise<Mode> {
  const { columns: width, rows: height, oformat: format } = await driver.getGeometry();
  return { width, height, format, fps: await driver.getFps() };
}

async function sizesIn(driver: Driver, oformat: PixelFormat, near: Mode): Promise<Size[]> {
  const sizes = new Map<string, Size>();
  const add = ({ columns, rows }: Size): unknown => sizes.set(`${columns}x${rows}`, { columns, rows });
  for (const size of await driver.listSizes(oformat)) {
    if (size.type === 'discrete') {
      add(size);
      continue;
    }
    const { columns: across, rows: down } = size;
    const usual = USUAL_SIZES.filter(
      ([x, y]) => x >= across.min && x <= across.max && y >= down.min && y <= down.max,
    );
    for (const [columns, rows] of [...usual, [near.width, near.height], [across.max, down.max]])
      add(await driver.tryGeometry({ oformat, columns, rows }));
  }
  return [...sizes.values()];
}

/** Where the driver has ranges, `near` is among the modes if it can be. */
export async function listModes(driver: Driver, near: Mode, only?: PixelFormat): Promise<Mode[]> {
  const formats = only ? [only] : (await driver.listFormats()).map(({ format, alias }) => alias ?? format);
  const modes: Mode[] = [];
  for (const format of formats) {
    for (const { columns: width, rows: height } of await sizesIn(driver, format, near)) {
      const rates = (await driver.listRates(format, width, height)).flatMap((rate) =>
        rate.type === 'discrete'
          ? [rate.fps]
          : [rate.max, ...USUAL_RATES, near.fps ?? 0, rate.min].filter(
              (fps) => fps >= rate.min && fps <= rate.max,
            ),
      );
      for (const fps of rates.length > 0 ? new Set(rates) : [undefined])
        modes.push({ width, height, format, fps });
    }
  }
  return modes;
}

/** How much stands between a format and a colour picture. */
function toilOf(format: PixelFormat, current: PixelFormat): number {
  const model = describeFormat(format)?.model;
  if (!model || format === 'h264') return Infinity;
  if (model === 'compressed') return 3;
  if (format === (aliasOf(current) ?? current)) return 0;
  return { yuv: 1, rgb: 1, bayer: 2, gray: 4 }[model];
}

const apart = (have: number | undefined, want: number | undefined): number =>
  have && want ? Math.abs(Math.log(have / want)) : 0;

const rateApart = (have: number | undefined, want: number | undefined): number =>
  Math.max(0, apart(have, want) - RATE_TOLERANCE);

/** The nearest first. A format that we cannot decode comes only when it is asked for, or the only one. */
function ranked(modes: readonly Mode[], wanted: Partial<Mode>, near: Mode): Mode[] {
  const keysOf = (mode: Mode): number[] => [
    Number(toilOf(mode.format, near.format) === Infinity),
    apart(mode.width, wanted.width) + apart(mode.height, wanted.height),
    apart(mode.width, near.width) + apart(mode.height, near.height),
    rateApart(mode.fps, near.fps),
    Math.min(9, toilOf(mode.format, near.format)),
    apart(mode.fps, near.fps),
  ];
  const compare = (a: number[], b: number[]): number =>
    a.map((key, at) => key - (b[at] as number)).find(Boolean) ?? 0;
  return modes.toSorted((a, b) => compare(keysOf(a), keysOf(b)));
}

const isExactly = (mode: Mode, { width = mode.width, height = mode.height, fps }: Partial<Mode>): boolean =>
  mode.width === width && mode.height === height && !(fps && !mode.fps) && rateApart(mode.fps, fps) === 0;

export function describeMode({ width, height, format, fps }: Partial<Mode>): string {
  const size = (width ?? height) && `${width ?? 'any'}x${height ?? 'any'}`;
  return [size, format, fps && `at ${Number(fps.toFixed(2))} fps`].filter(Boolean).join(' ');
}

async function enter(driver: Driver, { width, height, format, fps }: Mode): Promise<Mode> {
  await negotiate(driver, { columns: width, rows: height, oformat: format }, false);
  if (fps && fps !== (await driver.getFps())) await driver.setFps(fps);
  return currentMode(driver);
}

/** Sets the nearest mode, or nothing at all. */
export async function applyMode(driver: Driver, wanted: Partial<Mode>, exact: boolean): Promise<Mode> {
  if (wanted.format) await expectOffered(driver, wanted.format);
  const before = await currentMode(driver);
  // One side alone keeps the proportions.
  const shape = before.width / before.height;
  const width = wanted.width ?? (wanted.height ? Math.round(wanted.height * shape) : before.width);
  const height = wanted.height ?? Math.round(width / shape);
  const near = {
    ...before,
    width: Math.min(width, MAX_SIDE) || 1,
    height: Math.min(height, MAX_SIDE) || 1,
    fps: wanted.fps ?? before.fps,
  };
  const listed = await listModes(driver, near, wanted.format);
  // Were its rate the only one known, the mode in use would lose to every other.
  const candidates = driver.hidesRates ? listed.map((mode): Mode => ({ ...mode, fps: undefined })) : listed;
  const modes = ranked(candidates, wanted, near);
  const refusal = (): CaptureError => {
    const { path } = driver.info;
    const nearest = modes.slice(0, 3).map(describeMode).join('; ');
    return new CaptureError(
      'ERR_UNSUPPORTED',
      `${path} has no mode ${describeMode(wanted)}. The nearest are ${nearest}.`,
      { path },
    );
  };
  // Where a mode has no listed rate, only asking tells whether the wanted one can be had.
  const hoped = modes.map((mode) => ({ ...mode, fps: mode.fps ?? wanted.fps }));
  const best = exact ? hoped.find((mode) => isExactly(mode, wanted)) : hoped[0];
  if (!best) throw refusal();
  try {
    const granted = await enter(driver, best);
    if (exact && !isExactly(granted, wanted)) throw refusal();
    return granted;
  } catch (error) {
    // The first error says more than a failure to undo would.
    await enter(driver, before).catch(() => {});
    throw error;
  }
}
