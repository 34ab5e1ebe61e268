/** Writes fields of any width, the highest bit first. */
export class Bits {
  #digits = '';

  put(value: number, width: number): this {
    if (width > 0) this.#digits += value.toString(2).padStart(width, '0');
    return this;
  }

  /** Bits as the standard prints them. */
  code(digits: string): this {
    this.#digits += digits.replaceAll(' ', '');
    return this;
  }

  /** Zeros fill the last byte. */
  bytes(): number[] {
    return (this.#digits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2));
  }
}
