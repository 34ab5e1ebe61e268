import type { ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { v4l2_query_ext_ctrl } from '../../abi/v4l2/controls.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { hasErrno } from '../../base/errors.js';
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

/** uvcvideo passes on the error of a camera that will not describe one of its controls. */
const queryIfSound = (node: DeviceNode, id: number): Promise<Query | 'broken' | undefined> =>
  queryControl(node, id).catch((error: unknown) => {
    if (hasErrno(error, 'EIO', 'EPIPE', 'ETIMEDOUT')) return 'broken';
    throw error;
  });

/** Every control, without the class headings, the disabled ones and the broken ones. */
export async function queryAllControls(node: DeviceNode): Promise<Query[]> {
  const found: Query[] = [];
  let next: Query | 'broken' | undefined;
  for (let last = 0; ; last = next.id) {
    next = await queryIfSound(node, (last | NEXT) >>> 0);
    if (typeof next !== 'object' || next.id <= last || next.id >= V4L2.CTRL_FLAG_NEXT_COMPOUND) break;
    found.push(next);
  }
  // The BSDs know no "next", and it cannot pass a broken control. Then the ids are tried one by one.
  const isWhole = found.length > 0 && next !== 'broken';
  for (const base of isWhole ? [] : [V4L2.CID_BASE, CAMERA_CLASS_BASE, V4L2.CID_PRIVATE_BASE]) {
    for (let id = base; id < base + IDS_PER_CLASS; id++) {
      const query = await queryIfSound(node, id);
      if (typeof query === 'object' && !found.some((known) => known.id === query.id)) found.push(query);
    }
  }
  return found.filter(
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

function defaultOf(
  type: ControlInfo['type'],
  { default_value, minimum, elems }: Query,
): ControlValue | undefined {
  if (type === 'button' || type === 'bytes') return undefined;
  if (type === 'integer64') return default_value;
  if (type === 'boolean') return default_value !== 0n;
  if (type === 'string') return ' '.repeat(Number(minimum));
  const value = Number(default_value);
  return type === 'array' ? new Array<number>(elems).fill(value) : type === 'bitmask' ? value >>> 0 : value;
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
    default: menu?.get(Number(query.default_value))?.value ?? defaultOf(type, query),
    flags: (Object.keys(FLAGS) as ControlFlag[]).filter((flag) => query.flags & FLAGS[flag]),
    ...(items && { items }),
    ...((type === 'array' || type === 'bytes') && { dimensions }),
  };
  return { query, info, indexes: [...(menu?.keys() ?? [])] };
}
