/** The settings of a device as plain JSON, which is also how they are stored. */
import {
  badValue,
  expectBoolean,
  expectInteger,
  expectNumber,
  expectOneOf,
  expectOptions,
  expectString,
  wrongType,
} from '../../base/expect.js';
import { parseLooseJson } from '../../base/loose-json.js';
import { decodeText } from '../../base/text.js';
import { type Geometry, NORMS, type Norm, type Rectangle } from '../../drivers/types.js';
import type { ColorSpace } from '../../pixel/layout.js';
import { expectColorOverride, type FieldOrder } from '../capture/overrides.js';
import { expectMode, type Mode } from '../setup/modes.js';
import { LINES, withLine } from './lines.js';
import { parseCrop, parseFrequency, parseRate, parseSize } from './quantities.js';
import { parseFormat, parseNorm } from './spelling.js';

export const SETTINGS_VERSION = 1;

/** A control's value in JSON. A 64-bit integer is a string of digits. */
export type SettingValue = number | boolean | string | number[];

/** What `getSettings` gives. `applySettings` leaves alone whatever is left out. */
export interface Settings {
  /** 1. */
  readonly version?: number;
  /** The kind of device that they are for. Leave it out to try them on any other. */
  readonly device?: { readonly driver: string; readonly card: string };
  /** A name, a kind or an index. */
  readonly input?: string | number;
  readonly norm?: Norm;
  /** Detects the norm, unless `norm` is given. A file's `"norm": "auto"` becomes this. */
  readonly detectNorm?: boolean;
  readonly crop?: Rectangle;
  /** A crop counted from the picture's corner, unless `crop` is given. A file's `"crop": "320x240+16+8"` becomes this. */
  readonly pictureCrop?: Rectangle | 'none';
  readonly fields?: Geometry['fields'];
  readonly fieldOrder?: FieldOrder | 'auto';
  readonly colorSpace?: Partial<ColorSpace> | 'auto';
  readonly mode?: Partial<Mode>;
  readonly channelSet?: string;
  readonly channel?: string;
  /** Hertz, where the tuner stands on no channel. */
  readonly frequency?: number;
  readonly controls?: Readonly<Record<string, SettingValue>>;
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Text is read as the command line reads it. What cannot be read stays as it is, for the check to refuse. */
const spelt = <Value>(value: Value, parse: (text: string) => unknown): Value =>
  typeof value === 'string' ? ((parse(value) as Value | undefined) ?? value) : value;

const lowerCase = (text: string): string => text.toLowerCase();

const parseNumber = (text: string): number | undefined =>
  /^-?\d+(?:[.,]\d+)?$/.test(text.trim()) ? Number(text.replace(',', '.')) : undefined;

/** With no unit it is hertz, as a number is. */
const parseHertz = (text: string): number | undefined => parseFrequency(text)?.at(-1);

function parseMode(text: string): Partial<Mode> | undefined {
  const size = parseSize(text);
  return size && { width: size.columns, height: size.rows };
}

function withMembers<Value>(value: Value, parserOf: (key: string) => (text: string) => unknown): Value {
  if (!isObject(value)) return value;
  const members = Object.entries(value).map(([key, each]) => [key, spelt(each, parserOf(key))]);
  return Object.fromEntries(members);
}

function expectArea(area: Rectangle): Partial<Rectangle> {
  if (!isObject(area)) throw wrongType('crop', "an object, or an area such as '320x240+16+8'", area);
  return expectOptions(
    'crop',
    withMembers(area, () => parseNumber),
    ['left', 'top', 'width', 'height'],
  );
}

/** Each gives its value in the library's spelling. */
const CHECKS: { [Key in keyof Settings]-?: (value: NonNullable<Settings[Key]>) => unknown } = {
  version: (value) => expectInteger('version', spelt(value, parseNumber), 1),
  device: (value) => {
    const { driver, card } = expectOptions('device', value, ['driver', 'card']);
    if (typeof driver === 'string' && typeof card === 'string') return value;
    throw wrongType('device', 'a driver and a card', value);
  },
  input: (value) => (typeof value === 'number' ? value : expectString('input', value)),
  norm: (value) => expectOneOf('norm', spelt(value, parseNorm), NORMS),
  detectNorm: (value) => expectBoolean('detectNorm', value),
  crop: expectArea,
  pictureCrop: (value) => (value === 'none' ? value : expectArea(value)),
  fields: (value) => expectOneOf('fields', spelt(value, lowerCase), ['both', 'odd', 'even']),
  fieldOrder: (value) =>
    expectOneOf('fieldOrder', spelt(value, lowerCase), ['top-first', 'bottom-first', 'progressive', 'auto']),
  colorSpace: (value) => expectColorOverride(withMembers(spelt(value, lowerCase), () => lowerCase)),
  mode: (value) => {
    const mode = withMembers(spelt(value, parseMode), (key) =>
      key === 'format' ? parseFormat : key === 'fps' ? parseRate : parseNumber,
    );
    expectMode(mode);
    return mode;
  },
  channelSet: (value) => expectString('channelSet', spelt(value, lowerCase)),
  channel: (value) => (typeof value === 'number' ? value : expectString('channel', value)),
  frequency: (value) => expectNumber('frequency', spelt(value, parseHertz), 1, 1e12),
  controls: (value) => {
    if (isObject(value)) return value;
    throw wrongType('controls', 'an object of names and values', value);
  },
};

/** What only the device can work out goes to a key of its own, so that `norm` and `crop` keep their types. */
function checked([key, value]: [string, unknown]): [string, unknown] {
  if (key === 'norm' && spelt(value, parseNorm) === 'auto') return ['detectNorm', true];
  const area = key === 'crop' && typeof value === 'string' && parseCrop(value);
  if (area) return ['pictureCrop', area];
  return [key, value === undefined ? value : CHECKS[key as keyof Settings](value as never)];
}

/** Checks all that can be checked with no device, and gives a copy. */
export function expectSettings(settings: Settings): Settings {
  if (!isObject(settings)) throw wrongType('settings', 'an object', settings);
  // First, since a newer file may well have keys that we do not know.
  const version = spelt(settings.version, parseNumber);
  if (typeof version === 'number' && version > SETTINGS_VERSION)
    throw badValue(
      'version',
      `at most ${SETTINGS_VERSION}`,
      version,
      'A newer meteorcap wrote these settings.',
    );
  const given = expectOptions('settings', settings, Object.keys(CHECKS) as (keyof Settings)[]);
  return Object.fromEntries(Object.entries(given).map(checked));
}

/** Reads the contents of a settings file, in UTF-8 or UTF-16, and checks them. Comments and trailing commas may stand. */
export function parseSettings(file: Uint8Array | string): Settings {
  if (typeof file !== 'string' && !ArrayBuffer.isView(file)) throw wrongType('file', 'bytes or text', file);
  const text = decodeText(typeof file === 'string' ? Buffer.from(file) : file);
  const { value, lines } = parseLooseJson('the settings', text);
  if (!isObject(value)) throw wrongType('settings', 'an object', value);
  const { version } = value as Settings;
  if (version === undefined) throw badValue('the settings', 'marked with a version', value);
  const settings: Settings = {};
  LINES.set(settings, lines);
  // A key at a time, so that an error can give its line.
  for (const [key, each] of Object.entries({ version, ...value })) {
    try {
      Object.assign(settings, expectSettings({ [key]: each }));
    } catch (error) {
      throw withLine(error, settings, key);
    }
  }
  return settings;
}
