import { rdsCharacter } from './tables.js';

const END_OF_TEXT = 0x0d;
/** How often each pair must have come, with no surprise, to stand for a text that never comes in one piece. */
const SIGHTINGS = 3;

interface Pair {
  readonly word: number;
  /** The unbroken run in which it last came. */
  run: number;
  /** How often it has come since anything last contradicted what we held. */
  sightings: number;
}

const codesOf = (word: number): number[] => [word >> 8, word & 0xff];

function textOf(words: readonly number[]): string {
  const codes = [...words.flatMap(codesOf), END_OF_TEXT];
  return codes.slice(0, codes.indexOf(END_OF_TEXT)).map(rdsCharacter).join('').trimEnd();
}

/**
 * Gathers a station name or a radio text, which arrives two characters at a time, over and over, and may change at
 * any moment. Pairs are joined only if they came in one unbroken run, or have all stayed the same for long.
 */
export class RdsText {
  readonly #pairs: Pair[] = [];
  readonly #capacity: number;
  #run = 0;
  #lastIndex = -1;
  /** How many pairs there were before the station last started over. */
  #lastLength = 0;
  #hasChanged = false;
  /** The words of the text that was last given, before the flag flipped or since. */
  #shown: readonly number[];
  /** Until a text is given: the pairs that came before the flag flipped. */
  #earlier: readonly Pair[] | undefined;
  /** The one block in which this text differed from the one shown, if there was just one. */
  #loneChange: number | undefined;
  readonly #loneChangeBefore: number | undefined;

  /**
   * A radio text has a flag for its changes, so with `wraps` its end may be joined to the next start. `before` gathered
   * the text until that flag flipped.
   */
  constructor(
    characters: number,
    private readonly wraps: boolean,
    before?: RdsText,
  ) {
    this.#capacity = characters / 2;
    this.#shown = before ? before.#shown : [];
    this.#earlier = before ? before.#pairs : undefined;
    this.#loneChangeBefore = before ? before.#loneChange : undefined;
  }

  /** Groups have been lost, and any of them may have been ours. */
  interrupt(): void {
    this.#run++;
    this.#lastIndex = -1;
  }

  /** Takes the pair at `index`. Returns the text if it is now whole. */
  receive(index: number, word: number): string | undefined {
    const follows = index === 0 ? this.wraps : index === this.#lastIndex + 1 || index === this.#lastIndex;
    if (!follows) this.#run++;
    const held = this.#pairs[index];
    if (held && held.word !== word) {
      // This is a new text or an error. Waiting for a round with no surprise avoids showing a mixture.
      for (const pair of this.#pairs) if (pair) pair.sightings = 0;
      this.#pairs[index] = { word, run: this.#run++, sightings: 0 };
      this.#hasChanged = true;
    } else this.#pairs[index] = { word, run: this.#run, sightings: (held?.sightings ?? 0) + 1 };
    const length = index === 0 && this.wraps ? this.#startOver() : this.#capacity;
    this.#lastIndex = index;
    // A station that keeps changing could show us only the first half of one text, and the second of another.
    const isSteady = ({ sightings }: Pair): boolean => !this.#hasChanged && sightings >= SIGHTINGS;
    const words = this.#read(length, ({ run }) => run === this.#run) ?? this.#read(length, isSteady);
    if (!words || this.#mayBeSpoilt(words)) return undefined;
    [this.#shown, this.#earlier] = [words, undefined];
    return textOf(words);
  }

  /**
   * Some stations flip the flag on every round of one text. So one that differs from the last in a single block is
   * more likely an error than news, until that block has come twice. A block that differs round after round is a
   * clock or a counter.
   */
  #mayBeSpoilt(words: readonly number[]): boolean {
    if (!this.#earlier) return false;
    const changed = words.flatMap((word, index) => (word === (this.#shown[index] ?? word) ? [] : [index]));
    const index = changed.length === 1 ? changed[0] : undefined;
    this.#loneChange = index;
    if (index === undefined || index === this.#loneChangeBefore) return false;
    return (this.#pairs[index] as Pair).sightings < 2 && this.#earlier[index]?.word !== words[index];
  }

  /** The text's length in pairs. A short one with no end mark shows by stopping twice at one place. */
  #startOver(): number {
    const length = this.#lastIndex + 1;
    const isEnd =
      length > 1 &&
      length === this.#lastLength &&
      !this.#pairs.slice(length).some(({ sightings }) => sightings > 0);
    this.#lastLength = length;
    return isEnd ? length : this.#capacity;
  }

  /** The words up to the one that ends the text, if all can be trusted. */
  #read(length: number, isTrusted: (pair: Pair) => boolean): number[] | undefined {
    const words: number[] = [];
    for (let index = 0; index < length; index++) {
      const pair = this.#pairs[index];
      if (!pair || !isTrusted(pair)) return undefined;
      words.push(pair.word);
      if (codesOf(pair.word).includes(END_OF_TEXT)) break;
    }
    return words;
  }
}
