import type { Command } from '../command.js';
import { openAny, withDevice } from '../devices.js';
import { UsageError } from '../errors.js';
import { CAPTURE_OPTIONS } from '../options.js';
import { findSetting, formatValue, readSettings, type Setting } from '../settings.js';
import { settingsTable } from '../settings-table.js';
import { applyCaptureOptions } from '../setup.js';
import { offerToStay } from '../sound.js';
import { report } from '../terminal.js';
import { controlName, parseAssignment } from '../values.js';

/** A menu's value is its item's name, which `set` takes back. */
const valuesOf = (settings: readonly Setting[]): object =>
  Object.fromEntries(
    settings.map((each) => [each.name, each.items ? formatValue(each, each.value) : each.value]),
  );

const asAssignments = (settings: readonly Setting[]): string[] =>
  settings.map((setting) => `${setting.name}=${formatValue(setting, setting.value)}`);

export const get: Command = {
  summary: 'Show controls and audio settings',
  operands: '[NAME...]',
  options: ['json'],
  examples: ['get', 'get brightness mute --json'],

  async run({ operands, options }) {
    const names = operands.length > 0 ? operands.map(controlName) : undefined;
    const settings = await withDevice(openAny(options), (device) => readSettings(device, names));
    await report(options.json, valuesOf(settings), names ? asAssignments(settings) : settingsTable(settings));
  },
};

export const set: Command = {
  summary: 'Change controls and audio settings',
  operands: '[NAME=VALUE...]',
  options: ['stay', 'json', ...CAPTURE_OPTIONS.filter((name) => name !== 'set')],
  examples: [
    'set brightness=140 mute=off',
    'set contrast=default volume=80%',
    'set --input svideo --norm PAL',
  ],

  async run(invocation) {
    const { operands, options } = invocation;
    const assignments = operands.map((text) => {
      const assignment = parseAssignment(text);
      if (!assignment) throw new UsageError(`set takes NAME=VALUE, not '${text}'.`);
      return assignment;
    });
    if (assignments.length === 0 && CAPTURE_OPTIONS.every((name) => options[name] === undefined))
      throw new UsageError('set needs NAME=VALUE, as in: meteorcap set brightness=140');

    await withDevice(openAny(options), async (device) => {
      await applyCaptureOptions(device, { ...options, set: assignments });
      const all = await readSettings(device);
      // A button has no value to show.
      const granted = assignments
        .flatMap(({ name }) => findSetting(all, name) ?? [])
        .filter(({ value }) => value !== undefined);
      await report(options.json, valuesOf(granted), asAssignments(granted));
      const hasUnmuted = granted.some(({ name, value }) => name === 'mute' && value === false);
      if (hasUnmuted || options.stay) await offerToStay(device, invocation);
    });
  },
};
