import { CaptureError } from '../../base/errors.js';
import { expectBoolean, expectInteger, expectOneOf, expectOptions, wrongType } from '../../base/expect.js';
import { type Driver, MAX_FRAMES } from '../../drivers/driver.js';
import type { Geometry, Span } from '../../drivers/types.js';
import { expectFormat, type PixelFormat } from '../../pixel/formats.js';
import { canonicalFormat } from '../../pixel/fourcc.js';

export const MAX_SIDE = 16384;

/** What `setGeometry` was granted. */
export interface GrantedGeometry extends Geometry {
  /** Whether any value differs from the one asked for. */
  readonly adjusted: boolean;
}

/** Options of `setGeometry` and `setMode`. */
export interface GeometryOptions {
  /** Refuses, and changes nothing, where the driver would adjust a value. */
  readonly exact?: boolean;
}

export type GeometryDriver = Pick<
  Driver,
  'info' | 'listFormats' | 'getGeometry' | 'tryGeometry' | 'setGeometry'
>;

const ADJUSTABLE = ['columns', 'rows', 'frames', 'fields'] as const;

/** A geometry, in meteor(4)'s names or in a frame's. An entry of `listFormats()` or `listSizes()` will do. */
export interface GeometryRequest extends Partial<Omit<Geometry, 'columns' | 'rows'>> {
  /** Of a range of sizes, the largest is taken. */
  readonly columns?: number | Span;
  readonly rows?: number | Span;
  /** The same as `columns`, `rows` and `oformat`. */
  readonly width?: number;
  readonly height?: number;
  readonly format?: PixelFormat;
}

const METEOR_NAMES = { width: 'columns', height: 'rows', format: 'oformat' } as const;
/** What results and the entries of lists have besides. */
const DESCRIPTIVE = ['adjusted', 'type', 'description', 'compressed', 'alias'];

function ownKeysOf(geometry: GeometryRequest): Partial<Geometry> {
  if (typeof geometry !== 'object' || geometry === null || Array.isArray(geometry))
    return (geometry as never) ?? null;
  const own: Record<string, unknown> = { ...geometry };
  if (own.fps !== undefined)
    throw wrongType('each key of geometry', 'one of its own', 'fps', 'setMode() takes a rate.');
  for (const [name, ours] of Object.entries(METEOR_NAMES)) {
    if (own[name] !== undefined && own[ours] !== undefined && own[name] !== own[ours])
      throw wrongType('geometry', `given ${name} or ${ours}, not both`, geometry);
    own[ours] =
      own[name] ??
      (own.type === 'stepwise' && ours !== 'oformat' ? (own[ours] as Span | undefined)?.max : own[ours]);
  }
  for (const key of [...Object.keys(METEOR_NAMES), ...DESCRIPTIVE]) delete own[key];
  return own;
}

export function expectGeometry(geometry: GeometryRequest): Partial<Geometry> {
  const { rows, columns, frames, oformat, fields } = expectOptions('geometry', ownKeysOf(geometry), [
    ...ADJUSTABLE,
    'oformat',
  ]);
  return {
    ...(rows !== undefined && { rows: expectInteger('rows', rows, 1, MAX_SIDE) }),
    ...(columns !== undefined && { columns: expectInteger('columns', columns, 1, MAX_SIDE) }),
    ...(frames !== undefined && { frames: expectInteger('frames', frames, 1, MAX_FRAMES) }),
    ...(oformat !== undefined && { oformat: expectFormat('oformat', oformat) }),
    ...(fields !== undefined && { fields: expectOneOf('fields', fields, ['both', 'odd', 'even'] as const) }),
  };
}

export function expectExact(options: GeometryOptions | undefined): boolean {
  const { exact = false } = expectOptions('options', options, ['exact']);
  return expectBoolean('exact', exact);
}

async function formatRefusal(driver: GeometryDriver, format: PixelFormat): Promise<CaptureError> {
  const { path } = driver.info;
  const offered = (await driver.listFormats()).map((entry) => entry.alias ?? entry.format).join(', ');
  return new CaptureError(
    'ERR_UNSUPPORTED',
    `${path} does not grant the format ${format}. It offers ${offered}.`,
    { path },
  );
}

export async function expectOffered(driver: GeometryDriver, format: PixelFormat): Promise<void> {
  const name = canonicalFormat(format);
  if (!(await driver.listFormats()).some((entry) => entry.format === name || entry.alias === name))
    throw await formatRefusal(driver, format);
}

/** Sets what it can, or nothing at all. */
export async function negotiate(
  driver: GeometryDriver,
  wanted: Partial<Geometry>,
  exact: boolean,
): Promise<GrantedGeometry> {
  const judge = async (offer: Geometry): Promise<GrantedGeometry> => {
    if (wanted.oformat && offer.oformat !== canonicalFormat(wanted.oformat))
      throw await formatRefusal(driver, wanted.oformat);
    const changed = ADJUSTABLE.filter((key) => wanted[key] !== undefined && wanted[key] !== offer[key]);
    if (!exact || changed.length === 0) return { ...offer, adjusted: changed.length > 0 };
    const { path } = driver.info;
    const list = changed.map((key) => `${key} ${offer[key]} for ${wanted[key]}`).join(', ');
    const message = `${path} would grant ${list}. Ask for that, or leave out { exact: true }.`;
    throw new CaptureError('ERR_UNSUPPORTED', message, { path });
  };

  if (wanted.oformat) await expectOffered(driver, wanted.oformat);
  await judge(await driver.tryGeometry(wanted));
  const previous = await driver.getGeometry();
  try {
    return await judge(await driver.setGeometry(wanted));
  } catch (error) {
    // The first error says more than a failure to undo would.
    await driver.setGeometry(previous).catch(() => {});
    throw error;
  }
}
