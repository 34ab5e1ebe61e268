import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseArguments } from '../../lib/cli/arguments.ts';
import { COMMANDS } from '../../lib/cli/commands/index.ts';
import { OPTIONS } from '../../lib/cli/options.ts';
import { ROOT, run } from '../support/child.js';
import { expectRefusal, json, MOCKS_ONLY, meteorcap, succeed, workplace } from './meteorcap.js';

test.each([
  ['snpa x.png', /no command 'snpa'/],
  ['snap', /snap needs FILE/],
  ['snap a.png b.png', /'b.png' is too much/],
  ['snap a.bmp', /png, jpg, ppm or pgm/],
  ['snap a.png --sizes 1x1', /no option --sizes. Did you mean --size\?/],
  ['snap a.png --size', /--size needs a size/],
  ['snap a.png --size 640by480', /--size takes .* not '640by480'/],
  ['snap a.png --format YUVY', /'YUVY' is no pixel format.* uyvy422/],
  ['snap a.png --norm PAL-X', /norm.*'pal-x'/],
  ['snap a.png --input scart', /input.*'scart'/],
  ['snap a.png --crop 600x400+100+0', /beyond the picture, which is 640x480/],
  ['get --save -d mock:v4l2', /--save needs a file/],
  ['snap a.png --rotate 45', /--rotate takes 90, 180 or 270, not '45'/],
  ['record -clip.y4m', /write \.\/-clip.y4m/],
  ['record a.y4m --duration soon', /--duration takes a time/],
  ['record a.png', /need a number/],
  ['record a', /no extension/],
  ['tune 999.5', /44 MHz to 958 MHz/],
  ['tune E99', /E2-E12/],
  ['set brightness=900', /0 to 255/],
  ['set brighness=9', /Did you mean 'brightness'/],
])('%s is refused in one line, with status 2', async (args, cause) => {
  const place = workplace();
  expectRefusal(await meteorcap(`-d mock:bktr ${args}`, place), 2, cause);
  expect(place.names()).toEqual([]);
});

test.each([
  ['info -d missing/video9', undefined, /no such device.*meteorcap list/],
  ['tune 21 -d mock:meteor', undefined, /has no tuner/],
  ['snap a.png -d mock:radio', undefined, /Try the tune or radio command/],
  ['snap a.png --timeout 50ms', { before: [['stall']] }, /No frame came.*--timeout/],
  ['snap a.png', { listed: true, before: [['fail', 'open', 'EACCES', { times: 99 }]] }, /permission/],
])('%s reports its device error in one line, with status 1', async (args, card, cause) => {
  expectRefusal(await meteorcap(args, { ...workplace(), card, env: MOCKS_ONLY }), 1, cause);
});

test('the device is -d, else $METEORCAP_DEVICE, else the first that is found', async () => {
  const card = { api: 'bktr', listed: true };
  const env = { ...MOCKS_ONLY, METEORCAP_DEVICE: 'mock:meteor' };
  expect(await json('info -d mock:v4l2', { card, env })).toMatchObject({ api: 'v4l2' });
  expect(await json('info', { card, env })).toMatchObject({ api: 'meteor' });
  expect(await json('info', { card, env: MOCKS_ONLY })).toMatchObject({ api: 'bktr' });
  expect(await json('tune E5', { card, env: MOCKS_ONLY })).toMatchObject({ frequency: 175_250_000 });
  expectRefusal(await meteorcap('info', { env: MOCKS_ONLY }), 1, /-d mock:bktr/);
});

test('npm start writes capture.png, says that it is from the mock, and works twice', async () => {
  const place = workplace();
  const [program, script] = JSON.parse(readFileSync(join(ROOT, 'package.json'))).scripts.start.split(' ');
  const env = { ...process.env, ...MOCKS_ONLY, METEORCAP_DEVICE: '' };
  for (let turn = 0; turn < 2; turn++) {
    const { status, stderr } = await run(program, [join(ROOT, script), '--skip', '0'], {
      cwd: place.cwd,
      env,
    });
    expect(stderr).toMatch(/no real device.*\nWrote capture.png, 640x480, from mock:v4l2/);
    expect(status).toBe(0);
    expect(place.read('capture.png').toString('latin1', 1, 4)).toBe('PNG');
  }
});

test('the help names every command, and a command its options', async () => {
  const { stdout } = await succeed('--help');
  for (const name of COMMANDS.keys()) expect(stdout).toContain(`\n  ${name} `);
  expect((await succeed('help record')).stdout).toMatch(/--duration TIME[\s\S]*--channel-set SET/);
  expect((await succeed('--version')).stdout).toMatch(/^\d+\.\d+\.\d+/);
});

test("an option's help is that of the command that was asked about", async () => {
  expect((await succeed('doctor --help')).stdout).toMatch(/--all +Try every mode/);
  expect((await succeed('scan --help')).stdout).toMatch(/--all +Show empty channels too\n/);
});

test('a value may begin with a dash', () => {
  const { options } = parseArguments(['record', 'a.mkv', '--offset', '-0.5', '--ffmpeg', '-an'], COMMANDS);
  expect(options).toEqual({ offset: -0.5, ffmpeg: ['-an'] });
});

test('every example in the help and the manual parses, and the manual names every option', () => {
  const manual = readFileSync(join(ROOT, 'docs/cli.md'), 'utf8');
  const examples = [
    ...[...COMMANDS.values()].flatMap((command) => command.examples),
    ...[...manual.matchAll(/^meteorcap (.*)/gm)].map(([, example]) => example),
  ];
  for (const example of examples) {
    const words = example.replace(/ +[|>#].*/, '').match(/'.*?'|\S+/g);
    expect(parseArguments(words, COMMANDS).name).toBe(words[0]);
  }
  for (const name of Object.keys(OPTIONS)) expect(manual).toContain(`--${name}`);
});
