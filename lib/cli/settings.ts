/** A device's controls and its sound routing, as one list of named values. */
import type { Audio, AudioMode, ControlInfo, Controls, ControlValue } from '../index.js';
import { CaptureError, findControl, parseControlValue } from '../index.js';
import { tolerate, UsageError } from './errors.js';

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
const TAKES: Partial<Record<ControlInfo['type'], string>> = {
  boolean: 'on or off',
  bytes: 'bytes in hexadecimal',
};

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

async function expectSetting(
  device: Adjustable,
  all: readonly ControlInfo[],
  name: string,
): Promise<ControlInfo> {
  const found = findControl(all, name);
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

/** The value that a text stands for. The library refuses what is no item of a menu, and lists those. */
export function parseValue(control: ControlInfo, text: string | undefined): ControlValue {
  const { name, type, min, max, items } = control;
  if (type === 'button') return true;
  if (text === undefined) throw new UsageError(`${name} needs a value: ${name}=VALUE.`);
  const value = parseControlValue(control, text) ?? (items && text);
  if (value !== undefined) return value;
  const takes = TAKES[type] ?? `a whole number from ${min} to ${max}, or a percentage`;
  throw new UsageError(`${name} takes ${takes}, not '${text}'.`);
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
