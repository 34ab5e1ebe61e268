/** Norms, formats and controls as people write them, in a settings file or on a command line. */

import { expectString, wrongType } from '../../base/expect.js';
import type { ControlInfo, ControlValue } from '../../drivers/accessories.js';
import type { Norm } from '../../drivers/types.js';
import { describeFormat, type PixelFormat } from '../../pixel/formats.js';
import { aliasOf, canonicalFormat } from '../../pixel/fourcc.js';

const FORMAT_NICKNAMES = new Map<string, PixelFormat>([
  ['yuy2', 'yuyv422'],
  ['i420', 'yuv420p'],
  ['rgb', 'rgb24'],
]);

export function expectText(text: unknown): string {
  if (typeof text !== 'string') throw wrongType('text', 'a string', text);
  return text;
}

/** `PAL`, `pal_n` or `PAL-B/G` in the library's spelling. Whether the variant exists is for `setNorm` to say. */
export function parseNorm(text: string): Norm | 'auto' | undefined {
  const [, family, rest] =
    /^(ntsc|pal|secam|auto)[-_ ]?([a-z0-9/]*)$/.exec(expectText(text).trim().toLowerCase()) ?? [];
  const name = family && rest ? `${family}-${rest.replaceAll('/', '')}` : family;
  return (name === 'ntsc-m' ? 'ntsc' : name) as Norm | undefined;
}

/** A format that has a name, from that name or its V4L2 code, in any letter case: `YUYV`, `MJPG`, `NV12`. */
export function parseFormat(text: string): PixelFormat | undefined {
  const name = expectText(text).toLowerCase() as PixelFormat;
  if (describeFormat(name)) return name;
  const codes = /^[ -~]{1,4}$/.test(text)
    ? ([`fourcc:${text}`, `fourcc:${text.toUpperCase()}`] as const)
    : [];
  const code = codes.find(aliasOf);
  return FORMAT_NICKNAMES.get(name) ?? (code && canonicalFormat(code));
}

/** `White-Balance Temperature` as `white_balance_temperature`, the name that v4l2-ctl makes of a label. */
const plainName = (text: string): string =>
  text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^_|_$/g, '');

/** The entry of `controls.list()` that a text means: its name or its label, however those are spelt. */
export function findControl<Control extends ControlInfo>(
  controls: readonly Control[],
  text: string,
): Control | undefined {
  if (!Array.isArray(controls)) throw wrongType('controls', 'an array', controls);
  const wanted = plainName(expectText(text));
  return (
    controls.find(({ name }) => name === wanted) ?? controls.find(({ label }) => plainName(label) === wanted)
  );
}

function parseInteger({ min, max, step }: ControlInfo, text: string): bigint | undefined {
  const percent = /^(\d+) ?%$/.exec(text)?.[1];
  if (percent && Number(percent) <= 100) {
    const steps = (BigInt(max) - BigInt(min)) / BigInt(step || 1);
    return BigInt(min) + ((steps * BigInt(percent) + 50n) / 100n) * BigInt(step || 1);
  }
  return /^([-+]?\d+|0x[\da-f]+)$/i.test(text) ? BigInt(text) : undefined;
}

/** A menu's item by its name, by its value, or by the start of its name. */
function parseItem({ items = [] }: ControlInfo, text: string): number | undefined {
  const squeezed = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, '');
  // A number must match exactly: 1 is neither -1 nor 100.
  const starting = /[a-z]/i.test(text)
    ? items.filter(({ name }) => squeezed(name).startsWith(squeezed(text)))
    : [];
  const item =
    items.find(({ name }) => name === text) ??
    items.find(({ value }) => String(value) === text) ??
    starting.find(({ name }) => squeezed(name) === squeezed(text)) ??
    (starting.length === 1 ? starting[0] : undefined);
  return item?.value;
}

/** The value that a text such as `140`, `55%`, `on`, `manual` or `default` stands for, if it stands for any. */
export function parseControlValue(control: ControlInfo, text: string): ControlValue | undefined {
  expectString("the control's type", control?.type);
  if (control.type === 'string') return expectText(text);
  if (expectText(text).toLowerCase() === 'default' && control.default !== undefined) return control.default;
  switch (control.type) {
    case 'button':
      return true;
    case 'boolean':
      return /^(on|true|yes|1)$/i.test(text) || (/^(off|false|no|0)$/i.test(text) ? false : undefined);
    case 'menu':
    case 'integer-menu':
      return parseItem(control, text);
    case 'array': {
      const elements = text.split(',').map((element) => parseInteger(control, element.trim()));
      return elements.includes(undefined) ? undefined : elements.map(Number);
    }
    case 'bytes':
      return /^([\da-f]{2})+$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
    default: {
      const value = parseInteger(control, text);
      return value === undefined || control.type === 'integer64' ? value : Number(value);
    }
  }
}
