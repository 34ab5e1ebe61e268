import { expect, test } from 'vitest';
import { eventually, expectRefusal, json, MOCKS_ONLY, meteorcap, start, succeed } from './meteorcap.js';

/** What a command has printed once it has said something and been interrupted. */
async function heardUntil(pattern, args) {
  const command = start(args);
  await command.says(pattern);
  const { status, stdout } = await command.interrupt();
  expect(status).toBe(0);
  return stdout;
}

test.each(['mock:v4l2', 'mock:bktr'])('%s gives captions and teletext with no set-up', async (device) => {
  const [captions, page] = await Promise.all([
    heardUntil(/simulated card/, `captions -d ${device}`),
    succeed(`teletext 101 -d ${device}`),
  ]);
  expect(captions).toContain('These captions come\nfrom a simulated card.\n');
  expect(page.stdout).toMatch(/WEATHER\n.*Clear tonight, with meteor showers/s);
  expect(page.stdout).not.toMatch(/[^\P{Cc}\n]/u);
});

test('captions --vtt writes WebVTT, timed from the first frame', async () => {
  const vtt = await heardUntil(/-->/, 'captions -d mock:bktr --vtt');
  expect(vtt).toMatch(/^WEBVTT\n\n(00:00:\d\d\.\d{3} --> 00:00:\d\d\.\d{3}\n(.+\n)+\n)+$/);
});

test('captions ends by itself after --duration, and says when a track was silent', async () => {
  const { stdout, stderr } = await succeed('captions -d mock:bktr --track CC3 --duration 200ms');
  expect(stderr).toMatch(/^No captions came on CC3\./);
  expect(stdout).toBe('');
});

test('teletext gives page 100 by default, and as JSON its rows', async () => {
  const { page, rows } = await json('teletext -d mock:v4l2');
  expect([page, rows.length]).toEqual([100, 25]);
});

test('teletext --watch goes on after its page, and prints it only once while it stays the same', async () => {
  const command = start('teletext 100 --watch --timeout 0', { card: { node: 'vbi0', clock: 'manual' } });
  await eventually(async () => {
    await command.steer('step');
    expect(command.heard.stdout).toContain('METEORCAP TELETEXT');
  });
  await command.steer('step', 10);
  expect((await command.interrupt()).stdout.match(/METEORCAP TELETEXT/g)).toHaveLength(1);
});

test.each([
  ['teletext 555 -d mock:v4l2 --duration 300ms', 1, /Page 555 did not come.*100|No teletext came/],
  ['teletext 99', 2, /page from 100 to 899/],
  ['captions', 1, /No VBI device.*-d mock:bktr/],
  ['radio 95', 1, /No radio.*-d mock:radio/],
  ['radio 200 -d mock:radio', 2, /87.5 MHz to 108 MHz/],
  ['radio 95 -d mock:v4l2', 1, /is no radio/],
])('%s fails in one line', async (args, status, cause) => {
  expectRefusal(await meteorcap(args, { env: MOCKS_ONLY }), status, cause);
});

test('radio tunes, and prints each part of the RDS once', async () => {
  const stdout = await heardUntil(/(?=.*Station)(?=.*Text)/s, 'radio 101,7 -d mock:radio');
  expect(stdout).toMatch(/^Tuned to 101.7 MHz, signal █{10} 100%, stereo\n/);
  expect(stdout.match(/^(Station|Text) .*/gm).sort()).toEqual([
    'Station  METEOR',
    'Text     METEOR on 101.7 MHz',
  ]);
});

test("radio plays bktr's FM band, not television, and mutes the card again at the end", async () => {
  const command = start('radio 95.0 --json', { card: { api: 'bktr', system: 'openbsd' } });
  await command.says(/has no RDS/);
  expect(await command.steer('state')).toMatchObject({ frequency: 95_000_000, sound: { muted: false } });
  const { status, stdout } = await command.interrupt();
  expect([status, JSON.parse(stdout).signal, command.lastState().sound.muted]).toEqual([0, 1, true]);
});

test('radio ends by itself after --duration', async () => {
  expect((await succeed('radio 990kHz -d mock:radio --duration 200ms')).stdout).toMatch(/^Tuned to 990 kHz/);
});
