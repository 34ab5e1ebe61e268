/** The settings of a device as plain JSON, which is also how they are stored. */
import {
  badValue,
  expectInteger,
  expectNumber,
  expectOneOf,
  expectOptions,
  expectString,
  wrongType,
} from '../../base/expect.js';
import { decodeText } from '../../base/text.js';
import { type Geometry, NORMS, type Norm, type Rectangle } from '../../drivers/types.js';
import type { FieldOrder } from '../capture/session.js';
import { expectMode, type Mode } from '../setup/modes.js';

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
  readonly crop?: Rectangle;
  readonly fields?: Geometry['fields'];
  readonly fieldOrder?: FieldOrder | 'auto';
  readonly mode?: Partial<Mode>;
  readonly channelSet?: string;
  readonly channel?: string;
  /** Hertz, where the tuner stands on no channel. */
  readonly frequency?: number;
  readonly controls?: Readonly<Record<string, SettingValue>>;
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const CHECKS: { [Key in keyof Settings]-?: (value: NonNullable<Settings[Key]>) => unknown } = {
  version: (value) => expectInteger('version', value, 1),
  device: (value) => {
    const { driver, card } = expectOptions('device', value, ['driver', 'card']);
    if (typeof driver !== 'string' || typeof card !== 'string')
      throw wrongType('device', 'a driver and a card', value);
  },
  input: (value) => typeof value === 'number' || expectString('input', value),
  norm: (value) => expectOneOf('norm', value, NORMS),
  crop: (value) => expectOptions('crop', value, ['left', 'top', 'width', 'height']),
  fields: (value) => expectOneOf('fields', value, ['both', 'odd', 'even']),
  fieldOrder: (value) =>
    expectOneOf('fieldOrder', value, ['top-first', 'bottom-first', 'progressive', 'auto']),
  mode: expectMode,
  channelSet: (value) => expectString('channelSet', value),
  channel: (value) => typeof value === 'number' || expectString('channel', value),
  frequency: (value) => expectNumber('frequency', value, 1, 1e12),
  controls: (value) => {
    if (!isObject(value)) throw wrongType('controls', 'an object of names and values', value);
  },
};

/** Checks all that can be checked with no device, and gives a copy. */
export function expectSettings(settings: Settings): Settings {
  if (!isObject(settings)) throw wrongType('settings', 'an object', settings);
  // First, since a newer file may well have keys that we do not know.
  if (typeof settings.version === 'number' && settings.version > SETTINGS_VERSION)
    throw badValue(
      'version',
      `at most ${SETTINGS_VERSION}`,
      settings.version,
      'A newer meteorcap wrote these settings.',
    );
  const given = expectOptions('settings', settings, Object.keys(CHECKS) as (keyof Settings)[]);
  for (const [key, value] of Object.entries(given))
    if (value !== undefined) CHECKS[key as keyof Settings](value as never);
  return { ...given };
}

/** Reads the contents of a settings file, in UTF-8 or UTF-16, and checks them. */
export function parseSettings(file: Uint8Array | string): Settings {
  if (typeof file !== 'string' && !ArrayBuffer.isView(file)) throw wrongType('file', 'bytes or text', file);
  const text = decodeText(typeof file === 'string' ? Buffer.from(file) : file);
  let settings: Settings;
  try {
    settings = JSON.parse(text);
  } catch (error) {
    throw badValue('the settings', 'JSON', text.slice(0, 24), `${(error as Error).message.split('\n')[0]}.`);
  }
  if (isObject(settings) && settings.version === undefined)
    throw badValue('the settings', 'marked with a version', settings);
  return expectSettings(settings);
}
