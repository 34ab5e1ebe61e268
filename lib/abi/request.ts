import type { Abi } from './abi.js';
import type { CType } from './types.js';

/** As in the `_IO` macros: `W` carries the argument to the kernel and `R` carries it back. */
export type Direction = 'none' | 'R' | 'W' | 'WR';

export interface Request<T> {
  readonly name: string;
  readonly direction: Direction;
  readonly group: string;
  readonly index: number;
  readonly type: CType<T>;
}

type Declaration = readonly [direction: Direction, index: number, type: CType<unknown>];

type Requests<Table extends Record<string, Declaration>> = {
  readonly [Name in keyof Table]: Table[Name][2] extends CType<infer T> ? Request<T> : never;
};

/** Declares the requests of one group. Their C names are `prefix` and the key. */
export function requests<Table extends Record<string, Declaration>>(
  prefix: string,
  group: string,
  table: Table,
): Requests<Table> {
  const entries = Object.entries(table).map(([key, [direction, index, type]]) => [
    key,
    { name: prefix + key, direction, group, index, type },
  ]);
  return Object.fromEntries(entries);
}

const LINUX_DIRECTIONS: Record<Direction, number> = { none: 0, W: 0x40000000, R: 0x80000000, WR: 0xc0000000 };
const BSD_DIRECTIONS: Record<Direction, number> = {
  none: 0x20000000,
  R: 0x40000000,
  W: 0x80000000,
  WR: 0xc0000000,
};

export function requestNumber({ direction, group, index, type }: Request<unknown>, abi: Abi): number {
  const directionBits = (abi.system === 'linux' ? LINUX_DIRECTIONS : BSD_DIRECTIONS)[direction];
  return (directionBits | (type.measure(abi).size << 16) | (group.charCodeAt(0) << 8) | index) >>> 0;
}
