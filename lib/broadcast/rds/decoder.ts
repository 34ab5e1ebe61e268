import { isDeepStrictEqual } from 'node:util';
import { expectBytes } from '../../base/bytes.js';
import { expectInteger, expectOneOf, expectOptions, wrongType } from '../../base/expect.js';
import { PROGRAMME_TYPES } from './tables.js';
import { RdsText } from './text.js';

/** What a station has said about itself. Each member appears once it has arrived whole. */
export interface RdsData {
  /** The 16-bit code that identifies the programme (PI). */
  programmeId?: number;
  /** The station's name (PS): up to 8 characters. */
  name?: string;
  /** 0 to 31 (PTY). */
  programmeType?: number;
  programmeTypeName?: string;
  /** Radio text (RT): up to 64 characters. */
  text?: string;
  /** The last time sent (CT), to the minute, and how far the station's local time is ahead of UTC. */
  clock?: { time: Date; offsetMinutes: number };
}

/** Options of {@link RdsDecoder}. */
export interface RdsOptions {
  /** North America's RBDS gives programme types other names. Default `'rds'`. */
  standard?: 'rds' | 'rbds';
}

/** The third byte of `struct v4l2_rds_data`. */
const Block = { a: 0, b: 1, c: 2, d: 3, cAlternative: 4, mask: 7, error: 0x80 } as const;
/** The top five bits of block B: the group's type, then its version. */
const Group = { nameA: 0, nameB: 1, textA: 4, textB: 5, clock: 8 } as const;

const MODIFIED_JULIAN_1970 = 40_587;
const DAY_MS = 86_400_000;
const CLOCK_GAP_MS = 180_000;

function decodeClock(b: number, c: number, d: number): RdsData['clock'] {
  const day = (((b & 3) << 15) | (c >> 1)) - MODIFIED_JULIAN_1970;
  const hour = ((c & 1) << 4) | (d >> 12);
  const minute = (d >> 6) & 0x3f;
  const offset = (d & 0x1f) * 30;
  // A station that does not know the time sends zeros.
  if (day < 0 || hour > 23 || minute > 59) return undefined;
  return {
    time: new Date(Date.UTC(1970, 0, 1 + day, hour, minute)),
    offsetMinutes: d & 0x20 ? 0 - offset : offset,
  };
}

/** Decodes the Radio Data System (IEC 62106) from the blocks that a V4L2 radio delivers, or from whole groups. */
export class RdsDecoder {
  readonly #standard: 'rds' | 'rbds';
  #data: RdsData = {};
  #reported: RdsData = {};
  #partialBlock: number[] = [];
  /** Blocks B and C of the group in progress. */
  #b: number | undefined;
  #c: number | undefined;
  /** The place in the group of the last block, bad or good. */
  #place: number = Block.d;
  /** The values last heard. A receiver's error correction can be wrong, so a change must come twice. */
  readonly #heard = { programmeId: -1, programmeType: -1 };
  #heardClock: RdsData['clock'];
  #name = new RdsText(8, false);
  #text: { flags: number; parts: RdsText } | undefined;

  constructor(options?: RdsOptions) {
    const { standard = 'rds' } = expectOptions('options', options, ['standard']);
    this.#standard = expectOneOf('standard', standard, ['rds', 'rbds']);
  }

  /** Takes three-byte blocks, split anywhere. Returns all that is known, if any of it changed. */
  push(blocks: Uint8Array): RdsData | undefined {
    for (const byte of expectBytes('blocks', blocks)) {
      if (this.#partialBlock.push(byte) < 3) continue;
      const [low = 0, high = 0, flags = 0] = this.#partialBlock.splice(0);
      this.#receive((high << 8) | low, flags);
    }
    if (isDeepStrictEqual(this.#data, this.#reported)) return undefined;
    this.#reported = { ...this.#data };
    return structuredClone(this.#data);
  }

  /** Takes the four blocks of a group, as an SDR or a log gives them. One that was lost is undefined or null. */
  pushGroup(group: readonly (number | undefined | null)[]): RdsData | undefined {
    if (!Array.isArray(group) || group.length !== 4)
      throw wrongType('group', 'an array of four blocks', group);
    const bytes = Array.from(group, (word, block) => {
      const value = expectInteger('each block', word ?? 0, 0, 0xffff);
      return [value & 0xff, value >> 8, typeof word === 'number' ? block : Block.error];
    });
    return this.push(Uint8Array.from(bytes.flat()));
  }

  #receive(word: number, flags: number): void {
    const block = flags & Block.mask;
    this.#place++;
    if (flags & Block.error || block > Block.cAlternative) {
      // Without B we do not know what a group was, and without D we lack its characters.
      if (this.#place % 4 === Block.b || (this.#place % 4 === Block.d && this.#b !== undefined))
        this.#loseGroup(this.#place % 4 === Block.b ? undefined : this.#b);
      if (this.#place % 4 === Block.b) this.#b = undefined;
      return;
    }
    const place = block === Block.cAlternative ? Block.c : block;
    // Blocks are missing, and nothing tells how many. A receiver may leave out every A.
    if (place !== this.#place % 4 && !(place === Block.b && this.#place % 4 === Block.a)) this.#loseGroup();
    // After a lost block, C and D may belong to another group than the B that we hold.
    if (place !== this.#place || place <= Block.b) this.#b = this.#c = undefined;
    this.#place = place;
    if (block === Block.a || block === Block.cAlternative) this.#identify(word);
    else if (block === Block.b) this.#beginGroup(word);
    else if (this.#b !== undefined) this.#continueGroup(this.#b, block, word);
  }

  /** `b` is its second block, if that came. */
  #loseGroup(b?: number): void {
    const type = b === undefined ? undefined : b >> 12;
    if ((type ?? 0) === 0) this.#name.interrupt();
    if ((type ?? 2) === 2) this.#text?.parts.interrupt();
  }

  /** A time comes once a minute. One that does not follow from the one before must be borne out by the next. */
  #setClock(clock: RdsData['clock']): void {
    if (!clock) return;
    const follows = (before: RdsData['clock']): boolean => {
      const elapsed = before && clock.time.getTime() - before.time.getTime();
      return (
        elapsed !== undefined &&
        elapsed >= 0 &&
        elapsed <= CLOCK_GAP_MS &&
        before?.offsetMinutes === clock.offsetMinutes
      );
    };
    const isLikelyFirst = !this.#heardClock && clock.time.getTime() < Date.now() + DAY_MS;
    if (isLikelyFirst || follows(this.#heardClock) || follows(this.#data.clock)) this.#data.clock = clock;
    this.#heardClock = clock;
  }

  #believes(key: 'programmeId' | 'programmeType', value: number): boolean {
    const isRepeat = this.#heard[key] === value;
    this.#heard[key] = value;
    return isRepeat || this.#data[key] === undefined;
  }

  #identify(programmeId: number): void {
    if (!this.#believes('programmeId', programmeId)) return;
    const known = this.#data.programmeId;
    if (known !== undefined && known !== programmeId) {
      this.#data = {};
      this.#name = new RdsText(8, false);
      this.#text = this.#heardClock = undefined;
    }
    this.#data.programmeId = programmeId;
  }

  #beginGroup(b: number): void {
    const type = (b >> 5) & 0x1f;
    this.#b = b;
    if (!this.#believes('programmeType', type)) return;
    this.#data.programmeType = type;
    this.#data.programmeTypeName = PROGRAMME_TYPES[type]?.[this.#standard];
  }

  #continueGroup(b: number, block: number, word: number): void {
    const group = b >> 11;
    if (group === Group.textA) this.#addText(b, (b & 0x0f) * 2 + block - Block.c, word);
    else if (block === Block.c) this.#c = word;
    else if (group === Group.textB) this.#addText(b, b & 0x0f, word);
    else if (group === Group.nameA || group === Group.nameB)
      this.#set('name', this.#name.receive(b & 3, word));
    else if (group === Group.clock && this.#c !== undefined) this.#setClock(decodeClock(b, this.#c, word));
  }

  #addText(b: number, index: number, pair: number): void {
    // The station flips bit 4 for a new text, and the group's version decides its length.
    const flags = b & 0x0810;
    if (this.#text?.flags !== flags)
      this.#text = { flags, parts: new RdsText(b & 0x0800 ? 32 : 64, true, this.#text?.parts) };
    this.#set('text', this.#text.parts.receive(index, pair));
  }

  #set<Key extends keyof RdsData>(key: Key, value: RdsData[Key]): void {
    if (value !== undefined) this.#data[key] = value;
  }
}
