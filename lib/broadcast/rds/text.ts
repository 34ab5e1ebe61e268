import { rdsCharacter } from './tables.js';

const END_OF_TEXT = 0x0d;

/** Gathers a station name or a radio text, which arrives two characters at a time, over and over. */
export class RdsText {
  readonly #pairs: number[] = [];
  /** Which pairs have arrived since one last contradicted what we held. */
  readonly #trusted = new Set<number>();
  readonly #capacity: number;
  #lastIndex = -1;
  /** How many pairs there were before the station last started over. */
  #lastLength = 0;

  constructor(characters: number) {
    this.#capacity = characters / 2;
  }

  /** Takes the pair at `index`. Returns the text if it is now whole. */
  receive(index: number, pair: number): string | undefined {
    // This is a new text or an error. Waiting for a round with no surprise avoids showing a mixture.
    if ((this.#pairs[index] ?? pair) !== pair) this.#trusted.clear();
    else this.#trusted.add(index);
    this.#pairs[index] = pair;
    const length = index === 0 ? this.#startOver() : this.#capacity;
    this.#lastIndex = index;
    return this.#read(length);
  }

  /** The text's length in pairs. A short one with no end mark shows by stopping twice at one place. */
  #startOver(): number {
    const length = this.#lastIndex + 1;
    const isEnd = length > 1 && length === this.#lastLength && !this.#trusted.has(length);
    this.#lastLength = length;
    return isEnd ? length : this.#capacity;
  }

  #read(length: number): string | undefined {
    let text = '';
    for (let index = 0; index < length; index++) {
      const pair = this.#pairs[index];
      if (pair === undefined || !this.#trusted.has(index)) return undefined;
      for (const code of [pair >> 8, pair & 0xff]) {
        if (code === END_OF_TEXT) return text.trimEnd();
        text += rdsCharacter(code);
      }
    }
    return text.trimEnd();
  }
}
