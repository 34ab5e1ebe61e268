import type { Abi } from '../abi/abi.js';
import type { meteor_mem } from '../abi/bsd/structs.js';
import type { ValueOf } from '../abi/types.js';
import { CaptureError } from '../base/errors.js';
import { expectInteger } from '../base/expect.js';
import { SharedPage } from '../drivers/meteor/shared-page.js';
import type { Mapping } from '../kernel/kernel.js';

/** A card's buffer, mapped. It is read by copying, since the card may rewrite or free it at any time. */
export class RawMapping implements Disposable {
  readonly length: number;
  readonly #abi: Abi;
  readonly #onUnmap: () => void;
  #mapping: Mapping | undefined;

  /** @internal */
  constructor(mapping: Mapping, abi: Abi, onUnmap: () => void) {
    this.length = mapping.length;
    this.#mapping = mapping;
    this.#abi = abi;
    this.#onUnmap = onUnmap;
  }

  /** A copy of part of the buffer, as it is now. */
  read(offset = 0, length: number = this.length - offset): Buffer {
    expectInteger('offset', offset, 0, this.length);
    return this.#open().copy(offset, expectInteger('length', length, 0, this.length - offset));
  }

  /** The `meteor_mem` of a METEORCAPFRM ring whose frames take `allFramesBytes` together. */
  readRing(allFramesBytes: number): ValueOf<typeof meteor_mem> {
    return this.#page(allFramesBytes).read();
  }

  /** Clears a slot's bit in `active` and takes one from `num_active_bufs`, each atomically. */
  releaseSlot(allFramesBytes: number, slot: number): void {
    this.#page(allFramesBytes).release(expectInteger('slot', slot, 0, 31));
  }

  /** munmap(2). Calling it again does nothing. */
  unmap(): void {
    this.#mapping?.retire();
    this.#mapping = undefined;
    this.#onUnmap();
  }

  [Symbol.dispose](): void {
    this.unmap();
  }

  #page(allFramesBytes: number): SharedPage {
    return new SharedPage(
      this.#open(),
      this.#abi,
      expectInteger('allFramesBytes', allFramesBytes, 1, this.length),
    );
  }

  #open(): Mapping {
    if (this.#mapping) return this.#mapping;
    throw new CaptureError('ERR_CLOSED', 'The mapping is gone. Call mmap() again on an open device.');
  }
}
