/** A device's controls and its sound routing, as one list of named values. */
import type { Audio, AudioMode, ControlInfo, Controls, ControlValue } from '../index.js';
import { CaptureError } from '../index.js';
import { tolerate, UsageError } from './errors.js';
import { controlName } from './values.js';

/** A video device or a tuner. */
export interface Adjustable {
  readonly controls: Controls;
  readonly audio: Audio | undefined;
}

/** A control with its value, which a button lacks. */
export interface Setting extends ControlInfo {
  readonly value: ControlValue | undefined;
}

/** What to set, as typed. */
export interface Assignment {
  readonly name: string;
  readonly text: string | undefined;
}

const SOURCE = 'audio_source';
const MODE = 'audio_mode';
const TRUTH = { on: /^(on|true|yes|1)$/i, off: /^(off|false|no|0)$/i };

function menu(name: string, label: string, items: ControlInfo['items'] = [], value?: number): Setting[] {
  const max = items.at(-1)?.value;
  if (max === undefined) return [];
  return [{ name, label, type: 'menu', min: 0, max, step: 1, default: undefined, items, flags: [], value }];
}

async function soundMenus(audio: Audio | undefined): Promise<Setting[]> {
  if (!audio) return [];
  // A driver may refuse these on an input that has no sound.
  const lacking = tolerate('ERR_UNSUPPORTED');
  const sources = (await audio.listSources()).map(({ index, name }) => ({ value: index, name }));
  const modes = (await audio.listModes()).map((name, value) => ({ value, name }));
  const mode = await audio.getMode().catch(lacking);
  return [
    ...menu(SOURCE, 'Audio Source', sources, (await audio.getSource().catch(lacking))?.index),
    ...menu(MODE, 'Audio Mode', modes, modes.find(({ name }) => name === mode)?.value),
  ];
}

/** By our name for it, or else by v4l2-ctl's. */
export const findSetting = <Found extends ControlInfo>(
  all: readonly Found[],
  name: string,
): Found | undefined =>
  all.find((each) => each.name === name) ?? all.find(({ label }) => controlName(label) === name);

async function expectSetting(
  device: Adjustable,
  all: readonly ControlInfo[],
  name: string,
): Promise<ControlInfo> {
  const found = findSetting(all, name);
  if (found) return found;
  // The library's refusal suggests the nearest name.
  await device.controls.get(name);
  throw new UsageError(`There is no control '${name}'. Run meteorcap get for their names.`);
}

/** The named settings, or all. In the full list, one that cannot be read just now has no value. */
export async function readSettings(device: Adjustable, names?: readonly string[]): Promise<Setting[]> {
  const menus = await soundMenus(device.audio);
  const all = [...(await device.controls.list()), ...menus];
  const wanted = names ? await Promise.all(names.map((name) => expectSetting(device, all, name))) : all;
  const read = (name: string): Promise<ControlValue | undefined> =>
    device.controls.get(name).catch((error: unknown) => {
      if (names || !(error instanceof CaptureError) || error.code === 'ERR_DISCONNECTED') throw error;
      return undefined;
    });
  return Promise.all(
    wanted.map(
      async (control) =>
        menus.find((each) => each === control) ?? { ...control, value: await read(control.name) },
    ),
  );
}

function parseInteger({ name, min, max, step }: ControlInfo, text: string): bigint {
  const percent = /^(\d+)%$/.exec(text)?.[1];
  if (percent && Number(percent) <= 100) {
    const steps = (BigInt(max) - BigInt(min)) / BigInt(step || 1);
    return BigInt(min) + ((steps * BigInt(percent) + 50n) / 100n) * BigInt(step || 1);
  }
  if (/^([-+]?\d+|0x[\da-f]+)$/i.test(text)) return BigInt(text);
  throw new UsageError(`${name} takes a whole number from ${min} to ${max}, or a percentage, not '${text}'.`);
}

/** A menu's item by its name, by its value, or by the start of its name. The library refuses the rest. */
function parseItem({ items = [] }: ControlInfo, text: string): number | string {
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
  return item?.value ?? text;
}

/** The value that a text stands for. `default` is the control's own default. */
export function parseValue(control: ControlInfo, text: string | undefined): ControlValue {
  const { name, type } = control;
  if (type === 'button') return true;
  if (text === undefined) throw new UsageError(`${name} needs a value: ${name}=VALUE.`);
  if (type === 'string') return text;
  if (text.toLowerCase() === 'default' && control.default !== undefined) return control.default;
  switch (type) {
    case 'boolean':
      if (TRUTH.on.test(text) || TRUTH.off.test(text)) return TRUTH.on.test(text);
      throw new UsageError(`${name} takes on or off, not '${text}'.`);
    case 'menu':
    case 'integer-menu':
      return parseItem(control, text);
    case 'array':
      return text.split(',').map((element) => Number(parseInteger(control, element.trim())));
    case 'bytes':
      if (/^([\da-f]{2})+$/i.test(text)) return Buffer.from(text, 'hex');
      throw new UsageError(`${name} takes bytes in hexadecimal, not '${text}'.`);
    case 'integer64':
      return parseInteger(control, text);
    default:
      return Number(parseInteger(control, text));
  }
}

/** A value as `parseValue` takes it back. */
export function formatValue({ type, items }: ControlInfo, value: ControlValue | undefined): string {
  if (value === undefined) return '';
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (type === 'bitmask') return `0x${value.toString(16)}`;
  return items?.find((item) => item.value === value)?.name ?? String(value);
}

/** Checks every value before it sets any. */
export async function applySettings(device: Adjustable, assignments: readonly Assignment[]): Promise<void> {
  const menus = await soundMenus(device.audio);
  const all = [...(await device.controls.list()), ...menus];
  const values = new Map<string, ControlValue>();
  const routing = new Map<string, { value: number; name: string }>();
  for (const { name: typed, text } of assignments) {
    const control = await expectSetting(device, all, typed);
    const { name } = control;
    const sound = menus.find((each) => each === control);
    const value = parseValue(control, text);
    const item = sound?.items?.find((each) => each.value === value);
    if (!sound) values.set(name, value);
    else if (item) routing.set(name, item);
    else
      throw new UsageError(
        `${name} takes ${sound.items?.map((each) => each.name).join(' or ')}, not '${text}'.`,
      );
  }
  await device.controls.set(Object.fromEntries(values));
  for (const [name, item] of routing) {
    await (name === SOURCE
      ? device.audio?.setSource(item.value)
      : device.audio?.setMode(item.name as AudioMode));
  }
}
