import type { Abi } from '../../abi/abi.js';
import type { Composite } from '../../abi/struct.js';
import { encode } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDEO_MAX_PLANES, v4l2_buffer, v4l2_plane } from '../../abi/v4l2/streaming.js';
import type { IoctlArgument } from '../../kernel/kernel.js';
import { isMultiPlanar } from './picture-format.js';

const BUFFER_WORDS = ['index', 'flags', 'field', 'sequence', 'length'] as const;
type BufferWord = (typeof BUFFER_WORDS)[number];
type BlockWord = 'bytesused' | 'length' | 'offset' | 'data_offset';

/**
 * A `v4l2_buffer`, with its planes where there are any, made once and used for every frame. Offsets are looked
 * up here so that the frame path decodes no whole struct.
 */
export class BufferArgument implements IoctlArgument {
  readonly blocks: readonly Buffer[];
  readonly links: readonly number[];
  readonly #bytes: Buffer;
  readonly #blank: Buffer;
  readonly #planes: Buffer | undefined;
  readonly #view: DataView;
  readonly #blockView: DataView;
  readonly #planeSize: number;
  readonly #at: Record<BufferWord, number>;
  readonly #blockAt: Record<BlockWord, number>;
  readonly #seconds: number;
  readonly #microseconds: number;

  constructor(abi: Abi, type: number) {
    const at = (path: string, struct: Composite<unknown> = v4l2_buffer): number =>
      struct.member(path, abi).offset;
    const multi = isMultiPlanar(type);
    this.#planeSize = v4l2_plane.measure(abi).size;
    this.#blank = encode(
      v4l2_buffer,
      { type, memory: V4L2.MEMORY_MMAP, length: multi ? VIDEO_MAX_PLANES : 0 },
      abi,
    );
    this.#bytes = Buffer.alloc(this.#blank.length, this.#blank);
    this.#planes = multi ? Buffer.alloc(this.#planeSize * VIDEO_MAX_PLANES) : undefined;
    this.blocks = this.#planes ? [this.#bytes, this.#planes] : [this.#bytes];
    this.links = multi ? [0, at('m.planes'), 1] : [];
    this.#view = new DataView(this.#bytes.buffer);
    this.#blockView = new DataView((this.#planes ?? this.#bytes).buffer);
    this.#at = Object.fromEntries(BUFFER_WORDS.map((name) => [name, at(name)])) as Record<BufferWord, number>;
    const holder = multi ? v4l2_plane : v4l2_buffer;
    this.#blockAt = {
      bytesused: at('bytesused', holder),
      length: at('length', holder),
      offset: at('m', holder),
      data_offset: multi ? at('data_offset', holder) : -1,
    };
    this.#seconds = at('timestamp.tv_sec');
    this.#microseconds = at('timestamp.tv_usec');
  }

  /** Wipes the driver's last answer. */
  reset(index = 0): this {
    this.#bytes.set(this.#blank);
    this.#planes?.fill(0);
    this.set('index', index);
    return this;
  }

  get(word: BufferWord): number {
    return this.#view.getUint32(this.#at[word], true);
  }

  set(word: BufferWord, value: number): void {
    this.#view.setUint32(this.#at[word], value, true);
  }

  get blockCount(): number {
    return this.#planes ? Math.min(this.get('length'), VIDEO_MAX_PLANES) : 1;
  }

  getOfBlock(block: number, word: BlockWord): number {
    const offset = this.#blockAt[word];
    return offset < 0 ? 0 : this.#blockView.getUint32(block * this.#planeSize + offset, true);
  }

  setOfBlock(block: number, word: 'bytesused' | 'length', value: number): void {
    this.#blockView.setUint32(block * this.#planeSize + this.#blockAt[word], value, true);
  }

  /** The low words are enough: a monotonic clock starts at boot. */
  get timestamp(): number {
    return this.#view.getUint32(this.#seconds, true) * 1e6 + this.#view.getUint32(this.#microseconds, true);
  }

  set timestamp(microseconds: number) {
    this.#view.setUint32(this.#seconds, microseconds / 1e6, true);
    this.#view.setUint32(this.#microseconds, microseconds % 1e6, true);
  }
}
