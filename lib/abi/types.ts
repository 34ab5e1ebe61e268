import { expectInteger, wrongType } from '../base/expect.js';
import type { Abi } from './abi.js';

/** A value for a C type. What is left out is left as it lies, which in a new argument is zero. */
export type Input<T> = T extends number | bigint | string | Uint8Array
  ? T
  : T extends readonly (infer Element)[]
    ? readonly Input<Element>[]
    : { readonly [Key in keyof T]?: Input<T[Key]> };

export interface Measure {
  readonly size: number;
  readonly alignment: number;
}

/** A C type: how much room it takes under an ABI, and how to read and write it. */
export interface CType<T> {
  /** What an array holds. */
  readonly element?: CType<unknown>;
  /** Which bit of its word a bit field is. */
  readonly bit?: number;
  measure(abi: Abi): Measure;
  read(bytes: Buffer, at: number, abi: Abi): T;
  /** `name` is for the error, if the value does not fit. */
  write(bytes: Buffer, at: number, value: Input<T>, abi: Abi, name: string): void;
}

export type ValueOf<Type> = Type extends CType<infer T> ? T : never;

const measureInteger = (size: number, abi: Abi): Measure => ({
  size,
  alignment: Math.min(size, abi.int64Alignment),
});

/** An integer held in a number. Use `s64` where all 64 bits matter. */
export function integer(signed: boolean, width: number | ((abi: Abi) => number)): CType<number> {
  const sizeIn = typeof width === 'number' ? (): number => width : width;
  return {
    measure: (abi) => measureInteger(sizeIn(abi), abi),
    read(bytes, at, abi) {
      const size = sizeIn(abi);
      if (size === 8)
        return (
          bytes.readUInt32LE(at) + 2 ** 32 * (signed ? bytes.readInt32LE(at + 4) : bytes.readUInt32LE(at + 4))
        );
      return signed ? bytes.readIntLE(at, size) : bytes.readUIntLE(at, size);
    },
    write(bytes, at, value, abi, name) {
      const size = sizeIn(abi);
      const limit = 2 ** Math.min(53, size * 8 - (signed ? 1 : 0));
      expectInteger(name, value, signed ? -limit : 0, limit - 1);
      if (size === 8) bytes.writeBigInt64LE(BigInt(value), at);
      else if (signed) bytes.writeIntLE(value, at, size);
      else bytes.writeUIntLE(value, at, size);
    },
  };
}

export const u8 = integer(false, 1);
export const s8 = integer(true, 1);
export const u16 = integer(false, 2);
export const s16 = integer(true, 2);
export const u32 = integer(false, 4);
export const s32 = integer(true, 4);
export const u64 = integer(false, 8);
export const long = integer(true, (abi) => abi.wordBytes);
export const time_t = integer(true, (abi) => abi.timeBytes);
export const suseconds_t = integer(true, (abi) => (abi.system === 'netbsd' ? 4 : abi.wordBytes));

export const s64: CType<bigint> = {
  measure: (abi) => measureInteger(8, abi),
  read: (bytes, at) => bytes.readBigInt64LE(at),
  write(bytes, at, value, _abi, name) {
    if (typeof value !== 'bigint') throw wrongType(name, 'a bigint', value);
    bytes.writeBigInt64LE(value, at);
  },
};

/** The argument of a request that has none. */
export const nothing: CType<undefined> = {
  measure: () => ({ size: 0, alignment: 1 }),
  read: () => undefined,
  write: () => {},
};

/** An `unsigned int:1`. Those after bit 0 share its word. */
export function bitField(bit: number): CType<number> {
  return {
    bit,
    measure: u32.measure,
    read: (bytes, at) => (bytes.readUInt32LE(at) >>> bit) & 1,
    write(bytes, at, value, _abi, name) {
      bytes.writeInt32LE(
        (bytes.readInt32LE(at) & ~(1 << bit)) | (expectInteger(name, value, 0, 1) << bit),
        at,
      );
    },
  };
}

/** Room for an address. Only the addon ever fills it in. */
export const pointer: CType<undefined> = { ...nothing, measure: (abi) => measureInteger(abi.wordBytes, abi) };

export function readText(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
}

/** A NUL-terminated string in a fixed field. */
export function text(size: number): CType<string> {
  return {
    measure: () => ({ size, alignment: 1 }),
    read: (bytes, at) => readText(bytes.subarray(at, at + size)),
    write(bytes, at, value, _abi, name) {
      if (typeof value !== 'string') throw wrongType(name, 'a string', value);
      bytes.fill(0, at, at + size).write(value, at, size - 1);
    },
  };
}

export function array<T>(element: CType<T>, length: number): CType<T[]> {
  return {
    element,
    measure(abi) {
      const { size, alignment } = element.measure(abi);
      return { size: size * length, alignment };
    },
    read(bytes, at, abi) {
      const { size } = element.measure(abi);
      return Array.from({ length }, (_, index) => element.read(bytes, at + index * size, abi));
    },
    write(bytes, at, value, abi, name) {
      if (!Array.isArray(value) || value.length > length) {
        throw wrongType(name, `an array of at most ${length} elements`, value);
      }
      const { size } = element.measure(abi);
      for (const [index, item] of value.entries()) {
        element.write(bytes, at + index * size, item, abi, `${name}[${index}]`);
      }
    },
  };
}

export function encode<T>(
  type: CType<T>,
  value: NoInfer<Input<T>> | undefined,
  abi: Abi,
  name = 'the argument',
): Buffer {
  const bytes = Buffer.alloc(type.measure(abi).size);
  if (value !== undefined) type.write(bytes, 0, value, abi, name);
  return bytes;
}
