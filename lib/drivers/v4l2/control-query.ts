import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { v4l2_query_ext_ctrl } from '../../abi/v4l2/controls.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { CaptureError } from '../../base/errors.js';
import type { ControlFlag, ControlInfo, ControlValue } from '../accessories.js';
import type { DeviceNode } from '../node.js';

export type Query = Omit<ValueOf<typeof v4l2_query_ext_ctrl>, 'reserved'>;

export interface V4l2Control {
  readonly query: Query;
  readonly info: ControlInfo;
  /** A menu's indexes, beside `info.items`. */
  readonly indexes: readonly number[];
}

const MAX_MENU_ITEMS = 1024;
const CAMERA_CLASS_BASE = 0x9a0900;
const IDS_PER_CLASS = 48;
const NEXT = (V4L2.CTRL_FLAG_NEXT_CTRL | V4L2.CTRL_FLAG_NEXT_COMPOUND) >>> 0;

const TYPES: Partial<Record<number, ControlInfo['type']>> = {
  [V4L2.CTRL_TYPE_INTEGER]: 'integer',
  [V4L2.CTRL_TYPE_BOOLEAN]: 'boolean',
  [V4L2.CTRL_TYPE_MENU]: 'menu',
  [V4L2.CTRL_TYPE_BUTTON]: 'button',
  [V4L2.CTRL_TYPE_INTEGER64]: 'integer64',
  [V4L2.CTRL_TYPE_STRING]: 'string',
  [V4L2.CTRL_TYPE_BITMASK]: 'bitmask',
  [V4L2.CTRL_TYPE_INTEGER_MENU]: 'integer-menu',
};

const ELEMENT_TYPES: readonly number[] = [V4L2.CTRL_TYPE_U8, V4L2.CTRL_TYPE_U16, V4L2.CTRL_TYPE_U32];

const FLAGS: Record<ControlFlag, number> = {
  'read-only': V4L2.CTRL_FLAG_READ_ONLY,
  'write-only': V4L2.CTRL_FLAG_WRITE_ONLY,
  inactive: V4L2.CTRL_FLAG_INACTIVE,
  volatile: V4L2.CTRL_FLAG_VOLATILE,
  grabbed: V4L2.CTRL_FLAG_GRABBED,
  dynamic: V4L2.CTRL_FLAG_DYNAMIC_ARRAY,
};

/** What an older driver can say, in the newer shape. */
export function plainQuery(
  id: number,
  name: string,
  type: number,
  [minimum, maximum, step, initial]: readonly [number, number, number, number],
  flags = 0,
): Query {
  const limits = { minimum: BigInt(minimum), maximum: BigInt(maximum), step, default_value: BigInt(initial) };
  return { id, name, type, flags, ...limits, elem_size: 4, elems: 1, nr_of_dims: 0, dims: [] };
}

export async function queryControl(node: DeviceNode, id: number): Promise<Query | undefined> {
  const extended = await node.ask(VIDIOC.QUERY_EXT_CTRL, { id });
  if (extended) return extended;
  const old = await node.ask(VIDIOC.QUERYCTRL, { id: (id & ~V4L2.CTRL_FLAG_NEXT_COMPOUND) >>> 0 });
  return (
    old &&
    plainQuery(old.id, old.name, old.type, [old.minimum, old.maximum, old.step, old.default_value], old.flags)
  );
}

/** For `catch`. uvc_query_ctrl passes on whatever reason a camera gives for not describing a control. */
export function orBroken(error: unknown): 'broken' {
  if (error instanceof CaptureError && error.code !== 'ERR_DISCONNECTED') return 'broken';
  throw error;
}

/** Asks for the next control, from `start` on. False if a broken one was in the way. */
async function walkControls(node: DeviceNode, start: number, found: Map<number, Query>): Promise<boolean> {
  for (let last = start; ; ) {
    const next = await queryControl(node, (last | NEXT) >>> 0).catch(orBroken);
    if (typeof next !== 'object' || next.id <= last || next.id >= V4L2.CTRL_FLAG_NEXT_COMPOUND)
      return next !== 'broken';
    found.set(next.id, next);
    last = next.id;
  }
}

/** Every control, without the class headings, the disabled ones and the broken ones. */
export async function queryAllControls(node: DeviceNode): Promise<Query[]> {
  const found = new Map<number, Query>();
  const isWhole = (await walkControls(node, 0, found)) && found.size > 0;
  // The BSDs know no "next", and it cannot pass a broken control. Then the usual ids are tried one by one.
  for (const base of isWhole ? [] : [V4L2.CID_BASE, CAMERA_CLASS_BASE, V4L2.CID_PRIVATE_BASE]) {
    for (let id = base; id < base + IDS_PER_CLASS; id++) {
      const query = await queryControl(node, id).catch(orBroken);
      if (typeof query === 'object') found.set(query.id, query);
    }
    await walkControls(node, base + IDS_PER_CLASS, found);
  }
  return [...found.values()].filter(
    ({ type, flags }) => type !== V4L2.CTRL_TYPE_CTRL_CLASS && !(flags & V4L2.CTRL_FLAG_DISABLED),
  );
}

function typeOf({ type, nr_of_dims }: Query): ControlInfo['type'] {
  if (ELEMENT_TYPES.includes(type) || (nr_of_dims > 0 && type === V4L2.CTRL_TYPE_INTEGER)) return 'array';
  return (nr_of_dims === 0 && TYPES[type]) || 'bytes';
}

/** From min to max inclusive. A menu may have holes, and a BSD driver has no names for its items. */
async function queryMenu(
  node: DeviceNode,
  { id, type, minimum, maximum }: Query,
): Promise<Map<number, { value: number; name: string }>> {
  const count = Math.min(MAX_MENU_ITEMS, Number(maximum - minimum) + 1);
  const indexes = Array.from({ length: count }, (_, offset) => Number(minimum) + offset).filter(
    (index) => index >= 0,
  );
  const items = new Map<number, { value: number; name: string }>();
  for (const index of indexes) {
    const item = (await node.ask(VIDIOC.QUERYMENU, { id, index }))?.anonymous;
    if (!item) continue;
    items.set(
      index,
      type === V4L2.CTRL_TYPE_MENU
        ? { value: index, name: item.name }
        : { value: Number(item.value), name: `${item.value}` },
    );
  }
  return items.size > 0
    ? items
    : new Map(indexes.map((index) => [index, { value: index, name: `${index}` }]));
}

/** Cameras state defaults outside their own limits, and those are no defaults. */
function defaultOf(
  type: ControlInfo['type'],
  { default_value, minimum, maximum, elems }: Query,
): ControlValue | undefined {
  if (type === 'button' || type === 'bytes') return undefined;
  if (type === 'string') return ' '.repeat(Number(minimum));
  const value = Number(default_value);
  if (type === 'bitmask') return value & ~Number(maximum) ? undefined : value >>> 0;
  if (default_value < minimum || default_value > maximum) return undefined;
  if (type === 'integer64') return default_value;
  if (type === 'boolean') return default_value !== 0n;
  return type === 'array' ? new Array<number>(elems).fill(value) : value;
}

export async function describeControl(node: DeviceNode, name: string, query: Query): Promise<V4l2Control> {
  const type = typeOf(query);
  const menu = type === 'menu' || type === 'integer-menu' ? await queryMenu(node, query) : undefined;
  const items = menu && [...menu.values()];
  const values = items?.map((item) => item.value) ?? [];
  const limit = (value: bigint): number | bigint =>
    type === 'integer64' ? value : type === 'bitmask' ? Number(value) >>> 0 : Number(value);
  const dimensions =
    type === 'bytes'
      ? [query.elems * query.elem_size]
      : query.nr_of_dims > 0
        ? query.dims.slice(0, query.nr_of_dims)
        : [1];
  const info: ControlInfo = {
    name,
    label: query.name,
    type,
    min: type === 'integer-menu' ? Math.min(...values) : limit(query.minimum),
    max: type === 'integer-menu' ? Math.max(...values) : limit(query.maximum),
    step: limit(BigInt(query.step || 1)),
    default: menu ? menu.get(Number(query.default_value))?.value : defaultOf(type, query),
    flags: (Object.keys(FLAGS) as ControlFlag[]).filter((flag) => query.flags & FLAGS[flag]),
    ...(items && { items }),
    ...((type === 'array' || type === 'bytes') && { dimensions }),
  };
  return { query, info, indexes: [...(menu?.keys() ?? [])] };
}
