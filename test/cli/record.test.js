import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createFrame } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { expect, test } from 'vitest';
import {
  eventually,
  expectRefusal,
  framesClaimed,
  json,
  meteorcap,
  start,
  succeed,
  workplace,
} from './meteorcap.js';

const SMALL = '--size 160x120 --norm PAL';
const RECORD = `record -d mock:bktr ${SMALL}`;
const Y4M_FRAME = 'FRAME\n'.length + 160 * 120 * 1.5;

/** Not a whole number if the file ends in part of a frame. */
const y4mFrames = (bytes) => (bytes.length - bytes.indexOf('\n') - 1) / Y4M_FRAME;

test('--duration is the length of the recording, and a pipe gets no progress', async () => {
  const place = workplace();
  const { stdout, stderr } = await succeed(`${RECORD} a.y4m --duration 0,4s`, place);
  expect(y4mFrames(place.read('a.y4m'))).toBe(10);
  expect(stderr).toMatch(/^a.y4m holds 10 frames of 160x120 at 25 fps: [\d.]+ kB, \d+ dropped.\n$/);
  expect(stdout).toBe('');
});

test('--step keeps every nth frame, and only lost frames count as dropped', async () => {
  const place = workplace();
  const args = 'record a.raw --size 320x180 --format gray --step 3 --frames 3 --json';
  const command = start(args, { ...place, card: { clock: 'manual', before: [['spoil', 'flagged', 2]] } });
  await eventually(async () => expect((await command.steer('state')).capturing).toBe(true));
  command.child.send(['step', 9]);
  expect(JSON.parse((await command.done).stdout)).toMatchObject({
    frames: 3,
    dropped: 2,
    fps: 10,
    format: 'gray',
  });
  const numbers = [0, 1, 2].map((index) => {
    const data = place.read('a.raw').subarray(index * 320 * 180);
    return readFrameNumber(createFrame({ data, width: 320, height: 180, format: 'gray' }));
  });
  expect(numbers).toEqual([2, 5, 8]);
});

test('a numbered name gives one image for each frame', async () => {
  const place = workplace();
  expect(await json(`${RECORD} shot-%04d.pgm --frames 3`, place)).toMatchObject({ frames: 3 });
  expect(place.names()).toEqual(['shot-0001.pgm', 'shot-0002.pgm', 'shot-0003.pgm']);
});

test.each([
  ['a.y4m', 'a.y4m'],
  ['a.mkv', 'a.mkv'],
  ['s%02d5.pgm', 's035.pgm'],
])('record %s does not start while %s exists', async (target, name) => {
  const place = workplace();
  writeFileSync(place.path(name), 'precious');
  expectRefusal(await meteorcap(`${RECORD} ${target} --frames 3`, place), 2, `${name} exists`);
  expect([place.names(), String(place.read(name))]).toEqual([[name], 'precious']);
});

test('--force overwrites, but not before there is a frame', async () => {
  const place = workplace();
  writeFileSync(place.path('a.y4m'), 'precious');
  const stalled = { ...place, card: { before: [['stall']] } };
  expectRefusal(await meteorcap('record a.y4m --force --timeout 50ms', stalled), 1, /No frame came/);
  expect(String(place.read('a.y4m'))).toBe('precious');
  await succeed(`${RECORD} a.y4m --force --frames 1`, place);
  expect(y4mFrames(place.read('a.y4m'))).toBe(1);
});

test.each([
  ['Ctrl-C', (command) => command.interrupt(), 0, /dropped.\n$/],
  ['SIGTERM', (command) => command.child.kill('SIGTERM'), 0, /dropped.\n$/],
  ['an unplug', (command) => command.steer('unplug'), 1, /\nmeteorcap: .*disconnected.*\n$/],
])('%s leaves whole frames, and says how many', async (_, end, expected, lastWords) => {
  const place = workplace();
  const command = start(`record a.y4m --input svideo ${SMALL}`, { ...place, card: { api: 'bktr' } });
  await place.grows('a.y4m', 2 * Y4M_FRAME);
  await end(command);
  const { status, stderr } = await command.done;
  expect(stderr).toMatch(lastWords);
  expect(y4mFrames(place.read('a.y4m'))).toBe(framesClaimed(stderr));
  expect(status).toBe(expected);
});

test.each([
  ['a file', 'a.y4m', ''],
  ['redirected output', '-', '> a.y4m'],
])('%s that runs out of room is cut after its last whole frame', async (_, target, redirect) => {
  const place = workplace();
  const shell = `ulimit -f 200; exec "$@" ${redirect}`;
  const { status, stderr } = await meteorcap(`${RECORD} ${target}`, { ...place, shell });
  expect(stderr).toMatch(/\nmeteorcap: Cannot write .*largest size allowed.\n$/);
  expect(y4mFrames(place.read('a.y4m'))).toBe(framesClaimed(stderr));
  expect(status).toBe(1);
});

test('- writes Y4M to standard output', async () => {
  const { bytes } = await succeed(`${RECORD} - --frames 4`);
  expect(bytes.toString('latin1', 0, 25)).toBe('YUV4MPEG2 W160 H120 F25:1');
  expect(y4mFrames(bytes)).toBe(4);
});

test('a closed pipe ends the recording quietly, and frees the card', async () => {
  const command = start('record -', { card: {} });
  await once(command.child.stdout, 'data');
  command.child.stdout.destroy();
  expect(await command.done).toMatchObject({ status: 0, stderr: '' });
  expect(command.lastState()).toMatchObject({ openFiles: 0, capturing: false });
});

test('without ffmpeg, the error names the types that need none', async () => {
  const place = workplace();
  const outcome = await meteorcap(`${RECORD} a.mp4`, { ...place, env: { PATH: place.cwd } });
  expectRefusal(outcome, 1, /needs ffmpeg.*y4m/);
  expect(place.names()).toEqual([]);
});
