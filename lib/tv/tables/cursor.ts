/** Reads a table's fields in turn. Past the end there are zeros and empty runs, so no length can lead it astray. */
export class Cursor {
  #at = 0;

  constructor(private readonly bytes: Buffer) {}

  u8(): number {
    return this.bytes[this.#at++] ?? 0;
  }

  u16(): number {
    return this.u8() * 0x100 + this.u8();
  }

  u32(): number {
    return this.u16() * 0x1_0000 + this.u16();
  }

  pid(): number {
    return this.u16() & 0x1fff;
  }

  /** A number of so many bytes, with a decimal digit in each half of each. */
  decimal(bytes: number): number {
    return this.take(bytes).reduce((value, byte) => value * 100 + (byte >> 4) * 10 + (byte & 15), 0);
  }

  language(): string {
    return this.take(3)
      .toString('latin1')
      .toLowerCase()
      .replace(/[^a-z]/g, '');
  }

  skip(length: number): this {
    this.#at += length;
    return this;
  }

  take(length = Infinity): Buffer {
    const start = this.#at;
    this.#at = Math.max(start, Math.min(start + length, this.bytes.length));
    return this.bytes.subarray(start, this.#at);
  }

  /** The bytes that follow a length of so many bits. */
  block(bits: 8 | 10 | 12 = 8): Buffer {
    return this.take(bits === 8 ? this.u8() : this.u16() & ((1 << bits) - 1));
  }

  /** Reads entries for as long as the fixed part of one is left. */
  list<Entry>(fixedBytes: number, read: (cursor: Cursor) => Entry, count = Infinity): Entry[] {
    const entries: Entry[] = [];
    while (entries.length < count && this.#at + fixedBytes <= this.bytes.length) entries.push(read(this));
    return entries;
  }
}

export interface Descriptor {
  readonly tag: number;
  readonly data: Buffer;
}

export const descriptorsOf = (bytes: Buffer): Descriptor[] =>
  new Cursor(bytes).list(2, (each) => ({ tag: each.u8(), data: each.block() }));

/** A cursor on each descriptor that has this tag. */
export const tagged = (descriptors: readonly Descriptor[], wanted: number): Cursor[] =>
  descriptors.filter(({ tag }) => tag === wanted).map(({ data }) => new Cursor(data));
