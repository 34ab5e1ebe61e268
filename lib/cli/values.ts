/** Values as people type them. Each parser gives undefined for a text that it cannot read. */
import { parseFrequency, parseSize, type Rotation } from '../index.js';

export { parseCrop, parseFrequency, parseNorm, parseRate, parseSize } from '../index.js';

const NUMBER = String.raw`\d+(?:[.,]\d+)?|[.,]\d+`;
const BY = String.raw`\s*[x×*]\s*`;
const MAX_SIDE = 16384;
/** Node's timers reach 24.8 days. */
const MAX_SECONDS = 24 * 86_400;

const match = (pattern: string, text: string): (string | undefined)[] | undefined =>
  new RegExp(`^(?:${pattern})$`, 'i').exec(text.trim())?.slice(1);

const decimal = (text = '0'): number => Number(text.replace(',', '.'));

const within = (value: number, min: number, max: number): number | undefined =>
  value >= min && value <= max ? value : undefined;

export const integerIn =
  (min: number, max = Number.MAX_SAFE_INTEGER) =>
  (text: string): number | undefined =>
    match(String.raw`\d+`, text) && within(Number(text), min, max);

/** Seconds, from `90`, `1m30s`, `20d`, `1h15`, `1:30` or `500ms`. */
export function parseSeconds(text: string): number | undefined {
  const part = (unit: string): string => String.raw`(?:(${NUMBER})\s*(?:${unit})\s*)?`;
  // A last number with no unit takes the next smaller one, as in speech.
  const [days, rest = ''] = match(String.raw`(${NUMBER})\s*(?:d|days?)\s*(\d[^d]*)?`, text) ?? [];
  if (days)
    return within(
      decimal(days) * 86_400 + (rest ? (parseSeconds(rest.replace(/^\d+$/, '$&h')) ?? NaN) : 0),
      0,
      MAX_SECONDS,
    );
  const spelt = text.replace(/(h\s*\d+)$/i, '$1m').replace(/(\d)$/, '$1s');
  const parts =
    match(String.raw`(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)`, text) ??
    match(part('h') + part('m|min') + part('s|sec') + part('ms'), spelt);
  if (!parts?.some(Boolean)) return undefined;
  const [hours = 0, minutes = 0, seconds = 0, milliseconds = 0] = parts.map(decimal);
  return within(hours * 3600 + minutes * 60 + seconds + milliseconds / 1000, 0, MAX_SECONDS);
}

/** An index, or a name or kind for the library to find. */
export function parseChoice(text: string): number | string {
  return match(String.raw`\d+`, text) ? Number(text) : text;
}

/** A channel's name or number, or a frequency. Only a tuner can tell which it has. */
export function parseStation(text: string): string | undefined {
  return parseFrequency(text) || match(String.raw`[a-z]{1,2}\d{0,3}|\d[a-z]`, text) ? text.trim() : undefined;
}

/** `name=value`, or a name alone for a button. */
export function parseAssignment(text: string): { name: string; text: string | undefined } | undefined {
  const [name, value] = match('([^=]+)(?:=(.*))?', text) ?? [];
  return name === undefined ? undefined : { name: name.trim(), text: value };
}

/** A size, or one side of it as `640`, `640x` or `x360`. */
export function parseScale(text: string): { width?: number; height?: number } | undefined {
  const both = parseSize(text);
  if (both) return { width: both.columns, height: both.rows };
  const sides = match(String.raw`(\d+)(?:${BY})?|${BY}(\d+)`, text) ?? [];
  const [width, height] = sides.map((side) => within(Number(side), 1, MAX_SIDE));
  return width ? { width } : height ? { height } : undefined;
}

/** A right angle, clockwise or with a minus the other way. */
export function parseRotation(text: string): Rotation | undefined {
  const [degrees] = match('([-+]?(?:0|90|180|270))°?', text) ?? [];
  return degrees === undefined ? undefined : (((Number(degrees) + 360) % 360) as Rotation);
}

/** A number from −1000 to 1000. */
export function parseSigned(text: string): number | undefined {
  const [sign, number] = match(`([-+]?)(${NUMBER})`, text) ?? [];
  return number === undefined ? undefined : within(decimal(number) * (sign === '-' ? -1 : 1), -1000, 1000);
}

/**
 * Words, with quotes as a shell has them. Single quotes around a part of a word stay, unless they hold a space, since
 * FFmpeg's filters use those themselves.
 */
export function parseWords(text: string): string[] | undefined {
  const words = text.match(/(?:[^\s"']|"[^"]*"|'[^']*'|["'])+/g);
  const unquoted = (word: string): string =>
    word.replace(
      /"([^"]*)"|'([^']*)'/g,
      (quoted, double?: string, single?: string) =>
        double ?? (quoted === word || /\s/.test(quoted) ? (single as string) : quoted),
    );
  return words?.map(unquoted);
}
