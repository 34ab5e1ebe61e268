/** Matroska's building blocks (RFC 8794): an id, a size, and a value or further elements. */

/** A size in eight bytes, so that it can be written again later. Without one, it is "unknown". */
function wideSize(size?: number): Buffer {
  const bytes = size === undefined ? Buffer.alloc(8, 0xff) : bigEndian(size, 8);
  bytes[0] = 1;
  return bytes;
}

function bigEndian(value: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let at = length - 1, rest = value; at >= 0; at--, rest = Math.floor(rest / 256))
    bytes[at] = rest % 256;
  return bytes;
}

const shortest = (value: number): Buffer => bigEndian(value, Math.ceil(value.toString(16).length / 2));

/** The start of an element whose `size` bytes follow. */
export const head = (id: number, size?: number): Buffer =>
  Buffer.concat([shortest(id), size !== undefined && size < 127 ? Buffer.of(0x80 | size) : wideSize(size)]);

/** The same with a size of eight bytes, which is yet to be filled in. */
export const wideHead = (id: number): Buffer => Buffer.concat([shortest(id), wideSize(0)]);

export function element(id: number, ...children: (Buffer | undefined | false)[]): Buffer {
  const body = Buffer.concat(children.filter((child) => Buffer.isBuffer(child)));
  return Buffer.concat([head(id, body.length), body]);
}

export const unsigned = (id: number, value: number): Buffer => element(id, shortest(value));

/** Takes the same room whatever its value. */
export const wideUnsigned = (id: number, value: number): Buffer => element(id, bigEndian(value, 8));

export const text = (id: number, value: string): Buffer => element(id, Buffer.from(value, 'latin1'));

export function float(id: number, value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return element(id, bytes);
}

/** Holds the place of a small element that is not known yet. */
export const voidLike = ({ length }: Buffer): Buffer => element(0xec, Buffer.alloc(length - 2));
