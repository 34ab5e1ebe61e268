import { expect, test } from 'vitest';
import { eventually, json, start, succeed } from './meteorcap.js';

test.each([
  ['mock:v4l2', 'e5', 175_250_000],
  ['mock:bktr', '21', 471_250_000],
  ['mock:v4l2', '471.25', 471_250_000],
  ['mock:bktr', '471,25', 471_250_000],
  ['mock:v4l2', '471.25MHz', 471_250_000],
  ['mock:bktr', '14 --channel-set NABCST', 471_250_000],
  ['mock:radio', '95', 95_000_000],
  ['mock:radio', '990', 990_000],
])('on %s, tune %s finds the station at %d Hz', async (device, typed, frequency) => {
  expect(await json(`tune ${typed} -d ${device}`)).toMatchObject({ frequency, signal: 1 });
});

test("a channel's name chooses its set, and says so", async () => {
  const { stdout, stderr } = await succeed('tune e5 -d mock:v4l2 --norm NTSC');
  expect(stderr).toMatch(/nabcst has no channel E5.*weurope/);
  expect(stdout).toMatch(/channel E5, 175.25 MHz, signal █{10}/);
});

test('tune offers to stay open only where closing would mute the card', async () => {
  const on = async (system) => {
    const command = start('tune E5', { card: { api: 'bktr', system } });
    return [(await command.done).stderr, command.lastState().sound.muted];
  };
  expect(await on('freebsd')).toEqual([expect.stringMatching(/mutes it. Add --stay/), true]);
  expect(await on('openbsd')).toEqual(['', false]);
});

test('tune --stay plays until Ctrl-C', async () => {
  const command = start('tune 21 --stay', { card: { api: 'bktr' } });
  await command.says(/Staying open/);
  expect(await command.steer('state')).toMatchObject({ frequency: 471_250_000, sound: { muted: false } });
  expect((await command.interrupt()).status).toBe(0);
  expect(command.lastState().openFiles).toBe(0);
});

test.each(['mock:v4l2', 'mock:bktr'])('scan on %s shows each station once, with a bar', async (device) => {
  const { stdout, stderr } = await succeed(`scan -d ${device} --settle 0`);
  const rows = stdout.trim().split('\n').slice(1);
  expect(rows.map((row) => /^(\S+) +[\d.]+ MHz +█{10} 100%$/.exec(row)[1])).toEqual(['E3', 'E5', '21', '30']);
  expect(stderr).toMatch(/^Found 4 stations on \d+ channels of weurope.\n$/);
});

test('a scan that is interrupted reports what it has, and puts tuning and sound back', async () => {
  const command = start('scan --all --json --settle 300ms', { card: {} });
  // Past the first channel, and away from where the tuner stood.
  await eventually(async () =>
    expect([48_250_000, 175_250_000]).not.toContain((await command.steer('state')).frequency),
  );
  const { status, stdout } = await command.interrupt();
  expect(JSON.parse(stdout)[0]).toMatchObject({ name: 'E2', found: false });
  expect(status).toBe(130);
  expect(command.lastState()).toMatchObject({ frequency: 175_250_000, sound: { muted: false } });
});

test('an FM frequency on a television band points to the radio command', async () => {
  expect((await succeed('tune 95.0 -d mock:bktr')).stderr).toMatch(/For FM, use the radio command/);
});

test('a bare --settle is milliseconds', async () => {
  expect((await succeed('scan -d mock:v4l2 --settle 2')).stdout).toMatch(/E5/);
});
