import type { Command, Commands } from './command.js';
import { CAPTURE_OPTIONS, OPTIONS, type OptionName, type OptionSpec } from './options.js';
import { table } from './terminal.js';

function optionSection(title: string, names: readonly OptionName[], own?: Command['help']): string[] {
  const rows = names.map((name) => {
    const { short, value = '', help }: OptionSpec = OPTIONS[name];
    return [`${short ? `-${short},` : '   '} --${name} ${value}`.trimEnd(), own?.[name] ?? help];
  });
  return rows.length > 0 ? ['', title, ...table(rows, '  ')] : [];
}

export function generalHelp(commands: Commands): string[] {
  const rows = [...commands].map(([name, { operands = '', summary }]) => [`${name} ${operands}`, summary]);
  return [
    'Usage: meteorcap COMMAND [OPTIONS]',
    '',
    'Commands',
    ...table(rows, '  '),
    ...optionSection('Options', ['device', 'help', 'version']),
    '',
    'Without -d, the device is $METEORCAP_DEVICE, or else the first that is found.',
    'The mocks need no hardware: mock:v4l2, mock:bktr, mock:meteor, mock:radio, mock:uvcvideo, mock:dvb.',
    'Run meteorcap COMMAND --help for more.',
  ];
}

export function commandHelp(name: string, { summary, operands, options, help, examples }: Command): string[] {
  const capture = CAPTURE_OPTIONS.filter((option) => options.includes(option));
  const own = options.filter((option) => !capture.some((shared) => shared === option));
  return [
    `Usage: meteorcap ${name} ${operands ? `${operands} ` : ''}[OPTIONS]`,
    '',
    `${summary}.`,
    ...optionSection('Options', ['device', ...own], help),
    ...optionSection('Capture options', capture),
    '',
    'Examples',
    ...examples.map((example) => `  meteorcap ${example}`),
  ];
}
