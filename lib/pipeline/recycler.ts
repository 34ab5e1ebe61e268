/** Beyond these, the memory of a backlog goes to the collector. */
const MOST_SPARES = 3;
/** A compressed frame is often a little longer than the last. */
const HEADROOM = 1.25;

/** The memory of pictures that have been written. The page faults of fresh memory cost more than filling it. */
export class Recycler {
  readonly #own = new WeakSet<ArrayBufferLike>();
  readonly #spares: ArrayBufferLike[] = [];

  readonly take = (bytes: number): Buffer => {
    const spare = this.#spares.pop();
    const memory =
      spare && spare.byteLength >= bytes ? spare : Buffer.allocUnsafeSlow(Math.ceil(bytes * HEADROOM)).buffer;
    this.#own.add(memory);
    return Buffer.from(memory, 0, bytes);
  };

  /** Nothing may read these bytes again. Any that it did not give out are left alone. */
  giveBack({ buffer }: Buffer): void {
    if (this.#own.delete(buffer) && this.#spares.length < MOST_SPARES) this.#spares.push(buffer);
  }
}
