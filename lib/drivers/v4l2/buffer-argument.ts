import type { Abi } from '../../abi/abi.js';
import type { Composite } from '../../abi/struct.js';
import { encode } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDEO_MAX_PLANES, v4l2_buffer, v4l2_plane } from '../../abi/v4l2/streaming.js';
import type { IoctlArgument } from '../../kernel/kernel.js';
import { isMultiPlanar } from './picture-format.js';

const WORD = Uint32Array.BYTES_PER_ELEMENT;

/** Where the members lie, in words. Without planes, the buffer itself describes its one block. */
function wordsOf(abi: Abi, block: Composite<unknown>) {
  const at = (struct: Composite<unknown>, path: string): number => struct.member(path, abi).offset / WORD;
  return {
    index: at(v4l2_buffer, 'index'),
    flags: at(v4l2_buffer, 'flags'),
    field: at(v4l2_buffer, 'field'),
    sequence: at(v4l2_buffer, 'sequence'),
    planeCount: at(v4l2_buffer, 'length'),
    seconds: at(v4l2_buffer, 'timestamp.tv_sec'),
    microseconds: at(v4l2_buffer, 'timestamp.tv_usec'),
    bytesUsed: at(block, 'bytesused'),
    length: at(block, 'length'),
    mapOffset: at(block, 'm'),
    dataOffset: at(v4l2_plane, 'data_offset'),
    planeSize: v4l2_plane.measure(abi).size / WORD,
  } as const;
}

/**
 * A `v4l2_buffer`, with its planes where there are any, made once and used for every frame. Each member has an
 * accessor of its own, so that the frame path neither decodes a struct nor looks a name up.
 */
export class BufferArgument implements IoctlArgument {
  readonly blocks: readonly Buffer[];
  readonly links: readonly number[];
  readonly #at: ReturnType<typeof wordsOf>;
  readonly #blank: Uint32Array;
  readonly #words: Uint32Array;
  readonly #planes: Uint32Array | undefined;
  readonly #blockWords: Uint32Array;

  constructor(abi: Abi, type: number) {
    const multi = isMultiPlanar(type);
    const blank = encode(
      v4l2_buffer,
      { type, memory: V4L2.MEMORY_MMAP, length: multi ? VIDEO_MAX_PLANES : 0 },
      abi,
    );
    this.#at = wordsOf(abi, multi ? v4l2_plane : v4l2_buffer);
    this.#blank = new Uint32Array(Uint8Array.from(blank).buffer);
    this.#words = this.#blank.slice();
    this.#planes = multi ? new Uint32Array(this.#at.planeSize * VIDEO_MAX_PLANES) : undefined;
    this.#blockWords = this.#planes ?? this.#words;
    this.blocks = (this.#planes ? [this.#words, this.#planes] : [this.#words]).map(({ buffer }) =>
      Buffer.from(buffer),
    );
    this.links = multi ? [0, v4l2_buffer.member('m.planes', abi).offset, 1] : [];
  }

  /** Wipes the driver's last answer. */
  reset(index: number): this {
    this.#words.set(this.#blank);
    this.#planes?.fill(0);
    this.#words[this.#at.index] = index;
    return this;
  }

  get index(): number {
    return this.#words[this.#at.index] as number;
  }

  get flags(): number {
    return this.#words[this.#at.flags] as number;
  }

  get sequence(): number {
    return this.#words[this.#at.sequence] as number;
  }

  get field(): number {
    return this.#words[this.#at.field] as number;
  }

  set field(field: number) {
    this.#words[this.#at.field] = field;
  }

  /** The low words are enough: a monotonic clock starts at boot. */
  get timestamp(): number {
    return (this.#words[this.#at.seconds] as number) * 1e6 + (this.#words[this.#at.microseconds] as number);
  }

  set timestamp(microseconds: number) {
    this.#words[this.#at.seconds] = microseconds / 1e6;
    this.#words[this.#at.microseconds] = microseconds % 1e6;
  }

  get blockCount(): number {
    return this.#planes ? Math.min(this.#words[this.#at.planeCount] as number, VIDEO_MAX_PLANES) : 1;
  }

  set blockCount(count: number) {
    if (this.#planes) this.#words[this.#at.planeCount] = count;
  }

  bytesUsed(block: number): number {
    return this.#blockWords[block * this.#at.planeSize + this.#at.bytesUsed] as number;
  }

  dataOffset(block: number): number {
    return this.#planes?.[block * this.#at.planeSize + this.#at.dataOffset] ?? 0;
  }

  /** What to pass to mmap. */
  extent(block: number): [offset: number, length: number] {
    const words = this.#blockWords.subarray(block * this.#at.planeSize);
    return [words[this.#at.mapOffset] as number, words[this.#at.length] as number];
  }

  setBlock(block: number, length: number, bytesUsed: number): void {
    const words = this.#blockWords.subarray(block * this.#at.planeSize);
    words[this.#at.length] = length;
    words[this.#at.bytesUsed] = bytesUsed;
  }
}
