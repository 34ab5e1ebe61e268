/** Values, to and from the slots and payloads of `v4l2_ext_control`. */
import { readText } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { ControlValue } from '../accessories.js';
import type { V4l2Control } from './control-query.js';

export interface Wire {
  readonly value?: number;
  readonly value64?: bigint;
  readonly payload?: Buffer;
}

/** Room for the largest value. */
export function emptyWire({ info, query }: V4l2Control): Wire {
  if (info.type === 'string') return { payload: Buffer.alloc(Number(query.maximum) + 1) };
  if (!info.dimensions) return {};
  const elements = info.dimensions.reduce((product, side) => product * side, 1);
  return { payload: Buffer.alloc(info.type === 'array' ? elements * query.elem_size : elements) };
}

export function toWire({ info, query, indexes }: V4l2Control, value: ControlValue): Wire {
  if (typeof value === 'bigint') return { value64: value };
  if (typeof value === 'string') return { payload: Buffer.from(`${value}\0`) };
  if (value instanceof Uint8Array) return { payload: Buffer.from(value) };
  if (Array.isArray(value)) {
    const payload = Buffer.alloc(value.length * query.elem_size);
    for (const [index, element] of value.entries())
      payload.writeUIntLE(element >>> 0, index * query.elem_size, query.elem_size);
    return { payload };
  }
  return { value: indexes[info.items?.findIndex((item) => item.value === value) ?? -1] ?? Number(value) | 0 };
}

export function fromWire(
  { info, query, indexes }: V4l2Control,
  { value = 0, value64 = 0n, payload }: Wire,
): ControlValue {
  if (payload && info.type === 'array') {
    const size = query.elem_size;
    const read = query.type === V4L2.CTRL_TYPE_INTEGER ? 'readIntLE' : 'readUIntLE';
    return Array.from({ length: Math.floor(payload.length / size) }, (_, index) =>
      payload[read](index * size, size),
    );
  }
  if (payload) return info.type === 'string' ? readText(payload) : payload;
  if (info.type === 'integer64') return value64;
  if (info.type === 'boolean') return value !== 0;
  return info.type === 'bitmask' ? value >>> 0 : (info.items?.[indexes.indexOf(value)]?.value ?? value);
}
