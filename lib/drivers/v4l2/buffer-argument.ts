import type { Abi } from '../../abi/abi.js';
import type { Composite } from '../../abi/struct.js';
import { encode } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDEO_MAX_PLANES, v4l2_buffer, v4l2_plane } from '../../abi/v4l2/streaming.js';
import type { IoctlArgument, Mapping } from '../../kernel/kernel.js';
import type { Extent } from '../lent-memory.js';
import { isMultiPlanar } from './picture-format.js';

const WORD = Uint32Array.BYTES_PER_ELEMENT;

/** Where the members lie, in words. The planes follow the buffer; without them, it describes its one block itself. */
function wordsOf(abi: Abi, hasPlanes: boolean) {
  const at = (struct: Composite<unknown>, path: string): number => struct.member(path, abi).offset / WORD;
  const planes = v4l2_buffer.measure(abi).size / WORD;
  const inBlock = (path: string): number =>
    hasPlanes ? planes + at(v4l2_plane, path) : at(v4l2_buffer, path);
  return {
    index: at(v4l2_buffer, 'index'),
    flags: at(v4l2_buffer, 'flags'),
    field: at(v4l2_buffer, 'field'),
    sequence: at(v4l2_buffer, 'sequence'),
    planeCount: at(v4l2_buffer, 'length'),
    seconds: at(v4l2_buffer, 'timestamp.tv_sec'),
    microseconds: at(v4l2_buffer, 'timestamp.tv_usec'),
    bytesUsed: inBlock('bytesused'),
    length: inBlock('length'),
    mapOffset: inBlock('m'),
    dataOffset: planes + at(v4l2_plane, 'data_offset'),
    planeSize: v4l2_plane.measure(abi).size / WORD,
  } as const;
}

/** A `v4l2_buffer`, with its planes where there are any. It is made once, so that no frame has to decode a struct. */
export class BufferArgument implements IoctlArgument {
  readonly blocks: readonly Buffer[];
  readonly links: readonly number[];
  readonly #hasPlanes: boolean;
  readonly #at: ReturnType<typeof wordsOf>;
  readonly #blank: Uint32Array;
  readonly #words: Uint32Array;

  constructor(abi: Abi, type: number) {
    this.#hasPlanes = isMultiPlanar(type);
    this.#at = wordsOf(abi, this.#hasPlanes);
    const planes = this.#hasPlanes ? VIDEO_MAX_PLANES : 0;
    const blank = encode(v4l2_buffer, { type, memory: V4L2.MEMORY_MMAP, length: planes }, abi);
    const bytes = Buffer.alloc(blank.length + planes * this.#at.planeSize * WORD);
    blank.copy(bytes);
    this.#words = new Uint32Array(bytes.buffer);
    this.#blank = this.#words.slice();
    this.blocks = planes ? [bytes.subarray(0, blank.length), bytes.subarray(blank.length)] : [bytes];
    this.links = planes ? [0, v4l2_buffer.member('m.planes', abi).offset, 1] : [];
  }

  /** Forgets the driver's last answer. */
  wipe(): void {
    this.#words.set(this.#blank);
  }

  /** Names a buffer, and says nothing else of it. */
  reset(index: number): this {
    this.wipe();
    this.#words[this.#at.index] = index;
    return this;
  }

  read(): Record<'index' | 'flags' | 'field' | 'sequence' | 'timestamp', number> {
    const at = this.#at;
    const words = this.#words;
    return {
      index: words[at.index] as number,
      flags: words[at.flags] as number,
      field: words[at.field] as number,
      sequence: words[at.sequence] as number,
      // The low words are enough: a monotonic clock starts at boot.
      timestamp: (words[at.seconds] as number) * 1e6 + (words[at.microseconds] as number),
    };
  }

  /** The part of a block's mapping that the driver says it has filled. */
  filled(block: number, mapping: Mapping): Extent {
    const start = block * this.#at.planeSize;
    const offset = this.#hasPlanes ? (this.#words[start + this.#at.dataOffset] as number) : 0;
    const end = Math.min(this.#words[start + this.#at.bytesUsed] as number, mapping.length);
    return { mapping, offset, length: end - offset, loan: undefined };
  }

  /** What to pass to mmap, for each block. */
  ranges(): [offset: number, length: number][] {
    const count = this.#hasPlanes
      ? Math.min(this.#words[this.#at.planeCount] as number, VIDEO_MAX_PLANES)
      : 1;
    return Array.from({ length: count }, (_, block) => {
      const words = this.#words.subarray(block * this.#at.planeSize);
      return [words[this.#at.mapOffset] as number, words[this.#at.length] as number];
    });
  }

  /** Describes a frame for an output. */
  write(timestamp: number, field: number, mappings: readonly Mapping[], used: readonly number[]): void {
    const [at, words] = [this.#at, this.#words];
    words[at.seconds] = timestamp / 1e6;
    words[at.microseconds] = timestamp % 1e6;
    words[at.field] = field;
    if (this.#hasPlanes) words[at.planeCount] = mappings.length;
    for (const [block, { length }] of mappings.entries()) {
      words[block * at.planeSize + at.length] = length;
      words[block * at.planeSize + at.bytesUsed] = used[block] ?? 0;
    }
  }
}
