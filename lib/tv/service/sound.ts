import type { KeptSound } from '../../record/sound/backlog.js';
import { SAMPLE_BYTES, samplesIn } from '../../record/sound/pcm.js';

/** Microseconds: what is kept for pictures that lag, and how far a block may be from its place and still follow on. */
const [KEPT, SLACK] = [30e6, 40_000];

/** The sound that is decoded with a channel's pictures, on their clock. */
export class DecodedSound implements KeptSound {
  readonly kept = KEPT;
  /** Microseconds by which the sink's clock is ahead of the decoder's. */
  shift = 0;
  /** In order, each with the number of its first sample. */
  readonly #blocks: { readonly first: number; readonly pcm: Buffer }[] = [];
  #end = -Infinity;

  /** `clock` is the decoder's. */
  constructor(private readonly clock: () => number) {}

  now(): number {
    return this.clock() + this.shift;
  }

  add(time: number, pcm: Buffer): void {
    const wanted = Math.round(samplesIn(time));
    const first = Math.abs(wanted - this.#end) < samplesIn(SLACK) ? this.#end : wanted;
    const blocks = this.#blocks;
    while ((blocks.at(-1)?.first ?? -Infinity) >= first) blocks.pop();
    blocks.push({ first, pcm });
    this.#end = first + pcm.length / SAMPLE_BYTES;
    while ((blocks[0]?.first ?? Infinity) < first - samplesIn(KEPT)) blocks.shift();
  }

  read(time: number, samples: number): Buffer {
    const [start, pcm] = [Math.round(samplesIn(time - this.shift)), Buffer.alloc(samples * SAMPLE_BYTES)];
    for (const block of this.#blocks) {
      const at = (block.first - start) * SAMPLE_BYTES;
      if (at < pcm.length && at + block.pcm.length > 0)
        block.pcm.copy(pcm, Math.max(0, at), Math.max(0, -at));
    }
    return pcm;
  }
}
