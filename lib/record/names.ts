/** File names with dates and numbers in them. */
import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { statOf } from './files.js';

/** Any other name keeps its percent signs, as in `100%done.mkv`. */
const DATED = /%[YFHT]|%y.?%m|%m.?%d|%d.?%m/;
const NUMBER = /%(\d{0,2})d(?!.*%\d*d)/;
/** Beside a date, `%d` is the day. */
const WIDE_NUMBER = /%(\d{1,2})d(?!.*%\d+d)/;

const two = (value: number): string => String(value).padStart(2, '0');

function withDate(pattern: string, date: Date): string {
  const [Y, m, d] = [String(date.getFullYear()), two(date.getMonth() + 1), two(date.getDate())];
  const [H, M, S] = [two(date.getHours()), two(date.getMinutes()), two(date.getSeconds())];
  const parts: Record<string, string> = {
    Y,
    m,
    d,
    H,
    M,
    S,
    y: Y.slice(2),
    F: `${Y}-${m}-${d}`,
    T: `${H}:${M}:${S}`,
    '%': '%',
  };
  return pattern.replace(/%(.)/g, (token, letter: string) => parts[letter] ?? token);
}

/** The names of one recording's files. Dates are in local time, and numbers start at 1, as FFmpeg's do. */
export class Names {
  readonly isDated: boolean;
  readonly isNumbered: boolean;
  readonly #number: RegExp;
  #next = 1;
  /** Its file may not be there yet. */
  #last: string | undefined;

  /** Only a series of files has numbers. */
  constructor(
    readonly pattern: string,
    isSeries: boolean,
  ) {
    this.isDated = DATED.test(pattern);
    this.#number = this.isDated ? WIDE_NUMBER : NUMBER;
    this.isNumbered = isSeries && this.#number.test(basename(pattern));
  }

  nameOf(number = this.#next, date = new Date()): string {
    const pad = (_: string, width: string): string => String(number).padStart(Number(width), '0');
    const file = this.isNumbered ? basename(this.pattern).replace(this.#number, pad) : undefined;
    const name = file ? join(dirname(this.pattern), file) : this.pattern;
    return this.isDated ? withDate(name, date) : name;
  }

  /** The numbers of the files of this series that exist, in order. */
  async taken(): Promise<number[]> {
    if (!this.isNumbered || this.isDated) return [];
    const pattern = basename(this.pattern);
    const [at, others] = [pattern.search(NUMBER), pattern.replace(NUMBER, '').length];
    // What follows the number in the name may begin with digits too.
    const numberIn = (name: string): number => Number(name.slice(at, name.length - others + at));
    const names = await readdir(dirname(this.pattern)).catch(() => []);
    return names
      .filter((name) => numberIn(name) >= 1 && basename(this.nameOf(numberIn(name))) === name)
      .map(numberIn)
      .sort((a, b) => a - b);
  }

  /** Goes on after the files of an earlier run. */
  async resume(): Promise<void> {
    this.#next = ((await this.taken()).at(-1) ?? 0) + 1;
  }

  /** The next file's name. With `avoids`, one that is in use gets `-2`, `-3` and so on. */
  async claim(date: Date, avoids: boolean): Promise<string> {
    const wanted = this.nameOf(this.#next++, date);
    const extension = extname(wanted);
    let name = wanted;
    for (let copy = 2; avoids && (name === this.#last || (await statOf(name))); copy++)
      name = `${wanted.slice(0, wanted.length - extension.length)}-${copy}${extension}`;
    this.#last = name;
    return name;
  }
}
