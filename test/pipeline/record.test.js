import { mkdirSync, writeFileSync } from 'node:fs';
import { createFrame, open, record } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { expect, test } from 'vitest';
import { soundInputOf } from '../../lib/record/sound/input.ts';
import { workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { withCode } from '../support/frames.js';
import { closing, mockCard, stepped } from '../support/mock.js';

const FRAME = 'FRAME\n'.length + 320 * 360;

function numbersIn(y4m) {
  const body = y4m.subarray(y4m.indexOf('\n') + 1);
  return times(body.length / FRAME, (at) =>
    readFrameNumber(
      createFrame({ data: body.subarray(at * FRAME + 6), width: 320, height: 240, format: 'yuv420p' }),
    ),
  );
}

async function start(name, options, { input, place = workplace() } = {}) {
  const { card, device } = await stepped();
  if (input) await device.setInput(input);
  await device.setMode({ width: 320, height: 240, fps: 30 });
  const notices = [];
  const recording = record(device, place.path(name), {
    onNotice: ({ type }) => notices.push(type),
    ...options,
  });
  recording.catch(() => {});
  await expect.poll(() => card.state.capturing).toBe(true);
  return { card, device, place, notices, recording };
}

async function pause(card, frames) {
  card.stall();
  await card.step(frames);
  card.resume();
}

test('the summary tells lost frames from those that were never sent', async () => {
  const { card, place, recording } = await start('a.y4m', { frames: 10 });
  await card.step(2);
  card.spoil('lost', 2);
  await card.step(3);
  await pause(card, 3);
  await card.step(2);
  expect(await recording).toMatchObject({ frames: 10, dropped: 2, repeated: 5, unsent: 3, fps: 30 });
  expect(numbersIn(place.read('a.y4m'))).toEqual([0, 1, 1, 1, 4, 4, 4, 4, 5, 6]);
});

test("a tape's blank is held, said, and ends with the duration; a timeout that was given still ends it", async () => {
  const { card, notices, recording } = await start('a.y4m', { duration: 20_000 }, { input: 'svideo' });
  await card.step(2);
  await pause(card, 180);
  await expect.poll(() => notices, { timeout: 20_000 }).toContain('picture-lost');
  await card.step(1);
  await pause(card, 600);
  const { frames, fps } = await recording;
  expect([frames, notices.slice(0, 3)]).toEqual([
    Math.round(20 * fps),
    ['file', 'picture-lost', 'picture-back'],
  ]);
  const impatient = await start('a.y4m', { timeout: 500 }, { input: 'svideo' });
  await impatient.card.step(2);
  await expect(impatient.recording).rejects.toMatchObject({ code: 'ERR_TIMEOUT', recording: { frames: 2 } });
});

test('segments lose and double nothing, and a restart goes on after them', async () => {
  const place = workplace();
  for (const run of [0, 1]) {
    const { card, recording } = await start(
      'a-%02d.y4m',
      { segment: 200, frames: 14, force: true },
      { place },
    );
    await card.step(14);
    const { files } = await recording;
    const numbers = files.map((file) => numbersIn(place.read(file.slice(-8))));
    expect([numbers.map(({ length }) => length), numbers.flat()]).toEqual([
      [6, 6, 2],
      times(14, (number) => number),
    ]);
    expect(files[0]).toBe(place.path(`a-0${1 + 3 * run}.y4m`));
  }
});

test('a time-lapse is images with dates in their names, or a film', async () => {
  const images = await start('%Y/cam-%Y%m%d.pgm', { interval: 1000, frames: 3, skip: 0 });
  await images.card.step(61);
  await images.recording;
  const day = new Date().toLocaleDateString('sv').replaceAll('-', '');
  expect(
    ['', '-2', '-3'].map((copy) => images.place.size(`${day.slice(0, 4)}/cam-${day}${copy}.pgm`) > 0),
  ).toEqual([true, true, true]);
  const film = await start('a.y4m', { interval: 1000, duration: 2500, skip: 0 });
  await film.card.step(95);
  await film.recording;
  expect(numbersIn(film.place.read('a.y4m'))).toEqual([0, 30, 60]);
});

test('a signal ends it in good order, and a listener that throws rejects it', async () => {
  const controller = new AbortController();
  const { card, recording } = await start('a.raw', {
    signal: controller.signal,
    onProgress: ({ frames }) => frames === 3 && controller.abort(),
  });
  await card.step(3);
  expect(await recording).toMatchObject({ frames: 3, bytes: 3 * 320 * 240 * 2 });
  const faulty = await start('a.raw', { onNotice: () => JSON.parse('{') });
  await faulty.card.step(1);
  await expect(faulty.recording).rejects.toThrow(SyntaxError);
});

test('with reconnect, the file keeps its time across an unplug', async () => {
  const card = mockCard({ clock: 'manual' });
  const device = await closing(open(card.path, { reconnect: true }));
  await device.setMode({ width: 320, height: 240, fps: 30 });
  const place = workplace();
  const recording = record(device, place.path('a.y4m'), { frames: 8 });
  await expect.poll(() => card.state.capturing).toBe(true);
  await card.step(2);
  card.unplug();
  await card.step(4);
  card.replug({ reset: true });
  await expect.poll(() => card.state.capturing, { timeout: 20_000 }).toBe(true);
  await card.step(2);
  await recording;
  expect(numbersIn(place.read('a.y4m'))).toEqual([0, 1, 1, 1, 1, 1, 0, 1]);
});

test.each([
  ['a.y4m', { sound: true }, /container/],
  ['a.mp4', { lossless: true }, /Matroska/],
  ['a.mkv', { copy: true, scale: { width: 64 } }, /leaves the picture/],
  ['a.mkv', { interval: 1000, sound: true }, /no sound/],
  ['a.mkv', { ffmpeg: ['-f', 'lavfi', '-i', 'sine'] }, /-i adds an input/],
  ['a.mkv', { ffmpeg: '-c:v ffv1' }, /array/],
  ['a.mkv', { copy: true }, /only MJPEG/],
  ['a.mkv', { duration: 0 }, /duration/],
  ['folder', { type: 'raw' }, /is a folder/],
])('%s with %j is refused before anything is touched', async (name, options, cause) => {
  const [{ device }, place] = [await stepped(), workplace()];
  mkdirSync(place.path('folder'));
  await expect(record(device, place.path(name), options)).rejects.toThrow(cause);
  writeFileSync(place.path('old.raw'), '');
  await expect(record(device, place.path('old.raw'))).rejects.toEqual(withCode('ERR_FILE_EXISTS'));
  expect(place.names()).toEqual(['folder', 'old.raw']);
});

test.each([
  ['hw:1,0', 'alsa', 'plughw:1,0'],
  ['default', 'alsa', 'default'],
  ['pulse', 'pulse', 'default'],
  ['pulse:-y', 'pulse', '-y'],
  ['/dev/dsp1', 'oss', '/dev/dsp1'],
  ['snd/0', 'sndio', 'snd/0'],
  ['lavfi:sine', 'alsa', 'lavfi:sine'],
])('the sound device %s is %s', (name, ...input) => expect(soundInputOf(name)).toEqual(input));
