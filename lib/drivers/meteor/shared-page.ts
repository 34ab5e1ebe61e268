import type { Abi } from '../../abi/abi.js';
import { roundUpToPage } from '../../abi/bsd/driver-values.js';
import { meteor_mem } from '../../abi/bsd/structs.js';
import type { ValueOf } from '../../abi/types.js';
import type { Mapping } from '../../kernel/kernel.js';

/** The `meteor_mem` that the driver shares with its reader. It follows all the frames, on the next page. */
export class SharedPage {
  readonly #offset: number;

  constructor(
    private readonly mapping: Mapping,
    private readonly abi: Abi,
    allFramesBytes: number,
  ) {
    this.#offset = roundUpToPage(allFramesBytes);
  }

  read(): ValueOf<typeof meteor_mem> {
    return meteor_mem.read(this.mapping.copy(this.#offset, meteor_mem.measure(this.abi).size), 0, this.abi);
  }

  /** Atomically, since the interrupt handler writes the same words. */
  release(slot: number): void {
    const at = (name: string): number => this.#offset + meteor_mem.member(name, this.abi).offset;
    this.mapping.updateWord(at('active'), 2 ** slot, 0);
    this.mapping.updateWord(at('num_active_bufs'), 0, 1);
  }
}
