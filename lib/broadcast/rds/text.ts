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

  /** A radio text has a flag for its changes, so with `wraps` its end may be joined to the next start. */
  constructor(
    characters: number,
    private readonly wraps: boolean,
  ) {
    this.#capacity = characters / 2;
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
    return this.#read(length, ({ run }) => run === this.#run) ?? this.#read(length, isSteady);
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

  #read(length: number, isTrusted: (pair: Pair) => boolean): string | undefined {
    let text = '';
    for (let index = 0; index < length; index++) {
      const pair = this.#pairs[index];
      if (!pair || !isTrusted(pair)) return undefined;
      for (const code of [pair.word >> 8, pair.word & 0xff]) {
        if (code === END_OF_TEXT) return text.trimEnd();
        text += rdsCharacter(code);
      }
    }
    return text.trimEnd();
  }
}
