import { checkWritable, findControl, saveFile } from '../../index.js';
import type { Command } from '../command.js';
import { openAny, openVideo, withDevice } from '../devices.js';
import { UsageError } from '../errors.js';
import { STDOUT } from '../files.js';
import { CAPTURE_OPTIONS, type Options } from '../options.js';
import { formatValue, readSettings, type Setting } from '../settings.js';
import { settingsTable } from '../settings-table.js';
import { applyCaptureOptions } from '../setup.js';
import { offerToStay } from '../sound.js';
import { emit, report, say } from '../terminal.js';
import { parseAssignment } from '../values.js';

/** A menu's value is its item's name, which `set` takes back. */
const valuesOf = (settings: readonly Setting[]): object =>
  Object.fromEntries(
    settings.map((each) => [each.name, each.items ? formatValue(each, each.value) : each.value]),
  );

const asAssignments = (settings: readonly Setting[]): string[] =>
  settings.map((setting) => `${setting.name}=${formatValue(setting, setting.value)}`);

async function save(name: string, operands: readonly string[], options: Options): Promise<void> {
  if (operands.length > 0) throw new UsageError('--save writes all the settings, so it takes no names.');
  const { force } = options;
  if (name !== STDOUT) await checkWritable(name, { force });
  const text = `${JSON.stringify(await withDevice(openVideo(options), (device) => device.getSettings()), null, 2)}\n`;
  if (name === STDOUT) return emit(text);
  say(`Wrote ${await saveFile(name, Buffer.from(text), { force })}.`);
}

export const get: Command = {
  summary: 'Show controls and audio settings',
  operands: '[NAME...]',
  options: ['json', 'save', 'force'],
  examples: ['get', 'get brightness mute --json', 'get --save desk.json'],

  async run({ operands, options }) {
    if (options.save) return save(options.save, operands, options);
    const names = operands.length > 0 ? operands : undefined;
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
        .flatMap(({ name }) => findControl(all, name) ?? [])
        .filter(({ value }) => value !== undefined);
      await report(options.json, valuesOf(granted), asAssignments(granted));
      const hasUnmuted = granted.some(({ name, value }) => name === 'mute' && value === false);
      if (hasUnmuted || options.stay) await offerToStay(device, invocation);
    });
  },
};
