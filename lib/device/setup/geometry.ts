import { CaptureError } from '../../base/errors.js';
import { expectBoolean, expectInteger, expectOneOf, expectOptions, wrongType } from '../../base/expect.js';
import { type Driver, MAX_FRAMES } from '../../drivers/driver.js';
import type { Geometry } from '../../drivers/types.js';
import { expectFormat, type PixelFormat } from '../../pixel/formats.js';
import { canonicalFormat } from '../../pixel/fourcc.js';

export const MAX_SIDE = 16384;

/** What `setGeometry` was granted. */
export interface GrantedGeometry extends Geometry {
  /** Whether any value differs from the one asked for. */
  readonly adjusted: boolean;
}

/** Options of `setGeometry`. */
export interface GeometryOptions {
  /** Refuses, and changes nothing, where the driver would adjust a value. */
  readonly exact?: boolean;
}

export type GeometryDriver = Pick<
  Driver,
  'info' | 'listFormats' | 'getGeometry' | 'tryGeometry' | 'setGeometry'
>;

const ADJUSTABLE = ['columns', 'rows', 'frames', 'fields'] as const;

/** A frame's names for what meteor(4) calls otherwise. */
const METEOR_NAMES = { width: 'columns', height: 'rows', format: 'oformat' };

function ownKeysOf(geometry: Partial<GrantedGeometry & { type: string }>): Partial<Geometry> {
  if (typeof geometry !== 'object' || geometry === null || Array.isArray(geometry)) return geometry ?? null;
  for (const [name, ours] of Object.entries(METEOR_NAMES))
    if (name in geometry)
      throw wrongType('each key of geometry', 'as in meteor_geomet', name, `Did you mean ${ours}?`);
  // These are let through so that a result, or an entry of listSizes(), can be passed back in.
  const { adjusted: _adjusted, type: _type, ...own } = geometry;
  return own;
}

export function expectGeometry(geometry: Partial<Geometry>): Partial<Geometry> {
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
