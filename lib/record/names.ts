/** File names with dates and numbers in them. */
import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join, parse, sep } from 'node:path';
import { withDate } from '../base/date-codes.js';

/** Any other name keeps its percent signs, as in `100%done.mkv`. */
const DATED = /%[YFHT]|%y.?%m|%m.?%d|%d.?%m/;
const NUMBER = /%(\d{0,2})d(?!.*%\d*d)/;
/** Beside a date, `%d` is the day. */
const WIDE_NUMBER = /%(\d{1,2})d(?!.*%\d+d)/;

const [MONTH, DAY, HOUR, MINUTE] = [
  '(0[1-9]|1[0-2])',
  '(0[1-9]|[12]\\d|3[01])',
  '([01]\\d|2[0-3])',
  '[0-5]\\d',
];
/** What each date code can become. */
const SHAPES: Partial<Record<string, string>> = {
  '%Y': '\\d{4}',
  '%y': '\\d\\d',
  '%m': MONTH,
  '%d': DAY,
  '%H': HOUR,
  '%M': MINUTE,
  '%S': MINUTE,
  '%F': `\\d{4}-${MONTH}-${DAY}`,
  '%T': `${HOUR}:${MINUTE}:${MINUTE}`,
  '%%': '%',
};
/** What a name gets when it is in use. A bare `-1430` is more likely a time, in another recording's name. */
const copySuffix = (copy: number): string => (copy === 1 ? '' : copy < 1000 ? `-${copy}` : `-no${copy}`);
const COPY_SHAPE = '(-([2-9]|[1-9]\\d\\d?|no[1-9]\\d{3,}))?';

const literal = (text: string): string => text.replace(/[^\w ]/g, '\\$&');
/** A number from 1 up, padded to so many digits. */
const numberShape = (digits: number): string => `(?!0+(?!\\d))(\\d{${digits}}|[1-9]\\d{${digits},})`;

/** The names of one recording's files. Dates are in local time, and numbers start at 1, as FFmpeg's do. */
export class Names {
  readonly isDated: boolean;
  readonly isNumbered: boolean;
  readonly #number: RegExp;
  #next = 1;
  /** So that a run of files on one name counts on, also where its first ones have been removed. */
  #last: { readonly wanted: string; readonly copy: number } | undefined;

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

  /** The next file's name. */
  next(date: Date): string {
    return this.nameOf(this.#next++, date);
  }

  /** Tries a name, and then the same with `-2`, `-3` and so on, until `take` gets one. */
  async firstFree<Taken>(wanted: string, take: (name: string) => Promise<Taken | undefined>): Promise<Taken> {
    const extension = extname(wanted);
    const stem = wanted.slice(0, wanted.length - extension.length);
    for (let copy = this.#last?.wanted === wanted ? this.#last.copy + 1 : 1; ; copy++) {
      const taken = await take(`${stem}${copySuffix(copy)}${extension}`);
      this.#last = { wanted, copy };
      if (taken !== undefined) return taken;
    }
  }

  /** Whatever is on the disk under a name that this pattern can give. */
  async existing(): Promise<string[]> {
    const { root } = parse(this.pattern);
    const parts = this.pattern.slice(root.length).replaceAll(sep, '/').split('/');
    let paths = [root || '.'];
    for (const [at, part] of parts.entries()) {
      const isFile = at === parts.length - 1;
      const shape = (isFile || (this.isDated && part.includes('%'))) && this.#shapeOf(part, isFile);
      const found: string[][] = [];
      for (const folder of paths) {
        const names = shape
          ? (await readdir(folder).catch(() => [])).filter((name) => shape.test(name))
          : [part];
        found.push(names.map((name) => join(folder, name)));
      }
      paths = found.flat();
    }
    return paths;
  }

  #shapeOf(part: string, isFile: boolean): RegExp {
    const shapeOf = (text: string): string =>
      this.isDated ? text.replace(/%.|./gs, (piece) => SHAPES[piece] ?? literal(piece)) : literal(text);
    const extension = isFile ? extname(part) : '';
    const stem = part.slice(0, part.length - extension.length);
    const [before = '', digits, after = ''] = isFile && this.isNumbered ? stem.split(this.#number) : [stem];
    const number = digits === undefined ? '' : numberShape(Number(digits) || 1);
    return new RegExp(
      `^${shapeOf(before)}${number}${shapeOf(after)}${isFile && this.isDated ? COPY_SHAPE : ''}${shapeOf(extension)}$`,
    );
  }
}
