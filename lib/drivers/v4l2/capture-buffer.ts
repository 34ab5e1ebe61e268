import type { Loan, Mapping } from '../../kernel/kernel.js';
import type { FrameMemory } from '../../pixel/frame.js';
import { endsAsJpeg, isWholeJpeg, startsAsJpeg } from '../../pixel/mjpeg.js';
import type { BufferArgument } from './buffer-argument.js';
import { type Payload, usableBytes, wholeBlockBytes } from './payload.js';

interface Block {
  readonly mapping: Mapping;
  readonly whole: number | undefined;
  readonly least: number | undefined;
  offset: number;
  length: number;
  loan: Loan | undefined;
}

/** One of the driver's buffers, as the memory of each frame that it holds in turn. */
export class CaptureBuffer implements FrameMemory {
  readonly #blocks: readonly Block[];
  readonly #isJpeg: boolean;

  /** `giveBack` learns whether the frame left an alias behind. */
  constructor(
    private readonly index: number,
    mappings: readonly Mapping[],
    { layout, leastBytes }: Payload,
    private readonly giveBack: (index: number, aliased: boolean) => void,
  ) {
    const wholeBytes = wholeBlockBytes(layout);
    this.#isJpeg = layout.format === 'mjpeg';
    this.#blocks = mappings.map((mapping, at) => ({
      mapping,
      whole: wholeBytes?.[at],
      least: leastBytes?.[at],
      offset: 0,
      length: 0,
      loan: undefined,
    }));
  }

  /** Notes where the driver says that the frame lies. False if it is not whole. */
  locate(dequeued: BufferArgument): boolean {
    for (let at = 0; at < this.#blocks.length; at++) {
      const block = this.#blocks[at] as Block;
      const offset = dequeued.dataOffset(at);
      const length = usableBytes(
        Math.min(dequeued.bytesUsed(at), block.mapping.length) - offset,
        block.whole,
        block.least,
      );
      if (length === 0) return false;
      if (this.#isJpeg && !holdsJpeg(block.mapping, offset, length)) return false;
      block.offset = offset;
      block.length = length;
    }
    return true;
  }

  blocks(): readonly Buffer[] {
    // `map` returns another kind of array once it is optimised, which would undo the optimising of its callers.
    return this.#blocks.length === 1 ? [lend(this.#blocks[0] as Block)] : this.#blocks.map(lend);
  }

  release(): void {
    let aliased = false;
    for (let at = 0; at < this.#blocks.length; at++) {
      const block = this.#blocks[at] as Block;
      if (block.loan?.end() === false) aliased = true;
      block.loan = undefined;
    }
    this.giveBack(this.index, aliased);
  }
}

/** Its two ends settle it for most cameras, with no copy of the rest. */
function holdsJpeg(mapping: Mapping, offset: number, length: number): boolean {
  if (length < 2 || !startsAsJpeg(mapping.copy(offset, 2))) return false;
  return endsAsJpeg(mapping.copy(offset + length - 2, 2)) || isWholeJpeg(mapping.copy(offset, length));
}

function lend(block: Block): Buffer {
  block.loan = block.mapping.lend(block.offset, block.length);
  return block.loan.data;
}
