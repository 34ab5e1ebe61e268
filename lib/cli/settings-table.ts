import { formatValue, type Setting } from './settings.js';
import { table } from './terminal.js';

const MAX_VALUE_WIDTH = 24;

function limitsOf({ type, min, max, step, items, dimensions }: Setting): string {
  if (items) return items.map(({ name }) => name).join(' | ');
  if (type === 'boolean') return 'on | off';
  if (type === 'button') return 'button';
  if (type === 'bitmask') return `bits of 0x${max.toString(16)}`;
  if (type === 'string') return `text of ${min} to ${max} bytes`;
  if (type === 'bytes') return `${dimensions?.[0]} bytes`;
  const range = `${min} to ${max}${step > 1 ? ` by ${step}` : ''}`;
  return dimensions ? `${dimensions.join('x')} of ${range}` : range;
}

/** A row for each setting: its name, value, limits, default and flags. Long values are cut. */
export function settingsTable(settings: readonly Setting[], indent?: string): string[] {
  const short = (text: string): string =>
    text.length > MAX_VALUE_WIDTH ? `${text.slice(0, MAX_VALUE_WIDTH - 1)}…` : text;
  const rows = settings.map((setting) => {
    const initial = short(formatValue(setting, setting.default)).trim();
    const notes = [limitsOf(setting), initial && `default ${initial}`, ...setting.flags];
    return [setting.name, short(formatValue(setting, setting.value)), notes.filter(Boolean).join(', ')];
  });
  return table(rows, indent);
}
