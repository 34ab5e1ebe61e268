import { writeFileSync } from 'node:fs';
import { encodeImage, open, record } from 'meteorcap';
import { expect, test } from 'vitest';
import {
  eventually,
  expectRefusal,
  meteorcap,
  start,
  startViewer,
  succeed,
  workplace,
} from '../cli/meteorcap.js';
import { noise, paint, times } from '../pixel/pictures.js';
import { childrenOf } from '../support/child.js';
import { closing, mockCard } from '../support/mock.js';
import { ffmpeg, inspect, run } from './programs.js';

const TAPE = '-d mock:bktr --input svideo --size 320x480';
const SIZE = { columns: 64, rows: 48 };

const secondsOfSound = (file) => ffmpeg('', ['-i', file], '-vn -ac 1 -ar 8000 -f u8 -').length / 8000;
const isRunning = (pid) =>
  /^[^Z]/.test(run('sh', ['-c', `cut -d' ' -f3 /proc/${pid}/stat 2>/dev/null || true`]).toString());

test.each([
  ['a.mp4', 'ntsc', '', 0],
  ['a.mkv', 'pal', '', 1],
  ['a.mkv', 'ntsc', '--lossless', 0],
])(
  '%s from %s %s is interlaced in the right order, with its aspect',
  async (file, norm, options, isTopFirst) => {
    const place = workplace();
    await succeed(
      `record ${file} -d mock:v4l2 --input svideo --norm ${norm} --size 720x${isTopFirst ? 576 : 480} -n 3 ${options}`,
      place,
    );
    const { frames, streams } = inspect(place.path(file), '-show_frames -show_streams');
    expect(frames[1]).toMatchObject({ interlaced_frame: 1, top_field_first: isTopFirst });
    // For H.264 in MP4, ffprobe 5 calls every interlaced stream top first.
    if (file !== 'a.mp4') expect(streams[0].field_order).toMatch(isTopFirst ? /^t/ : /^b/);
    expect(streams[0].sample_aspect_ratio).toMatch(isTopFirst ? /12:11|59:54/ : '10:11');
  },
);

test('--deinterlace makes it progressive, and quotes in --ffmpeg work', async () => {
  const place = workplace();
  await succeed(
    [...`record a.mkv ${TAPE} -n 3 --deinterlace --ffmpeg`.split(' '), '-metadata title="My tape"'],
    place,
  );
  const { frames, format } = inspect(place.path('a.mkv'), '-show_frames -show_format');
  expect([frames[1].interlaced_frame, format.tags.title]).toEqual([0, 'My tape']);
});

test.each([
  ['yuyv422', { lossless: true }],
  ['uyvy422', { ffmpeg: ['-c:v', 'ffv1'] }],
  ['nv12', { lossless: true }],
  ['rgb24', { lossless: true }],
  ['gray16le', { lossless: true }],
  ['gray', { lossless: true }],
])("%s with %j gives back the mock's bytes", async (format, options) => {
  const pictures = times(3, (salt) => paint(format, 64, 48, (x, y) => noise(x + salt, y)).data);
  const device = await closing(open(mockCard({ formats: [format], sizes: [SIZE], pictures }).path));
  const file = workplace().path('a.mkv');
  await record(device, file, { frames: 3, ...options });
  expect(ffmpeg('', ['-i', file], `-pix_fmt ${format} -f rawvideo -`).equals(Buffer.concat(pictures))).toBe(
    true,
  );
});

test.each(['a.mkv', 'a.avi', 'a.mov'])("--copy puts a camera's JPEGs into %s as they are", async (name) => {
  const pictures = await Promise.all(
    times(3, (salt) =>
      encodeImage(
        paint('rgb24', 64, 48, (x, y) => noise(x + salt, y)),
        'jpeg',
      ),
    ),
  );
  const device = await closing(open(mockCard({ formats: ['mjpeg'], sizes: [SIZE], pictures }).path));
  const file = workplace().path(name);
  await record(device, file, { frames: 3, copy: true });
  expect(ffmpeg('', ['-i', file], '-c copy -f mjpeg -').equals(Buffer.concat(pictures))).toBe(true);
  expect(inspect(file).streams[0].r_frame_rate).toBe('30/1');
});

test('--copy of H.264 starts each segment at a key frame, and keeps time', async () => {
  const stream = ffmpeg(
    '',
    '-f lavfi -i testsrc2=64x48:r=30 -frames 10 -c:v libx264 -bf 0 -g 10 -aud 1 -f h264 -',
  );
  const pictures = stream
    .latin1Slice()
    .split('\0\0\0\x01\x09')
    .slice(1)
    .map((unit) => Buffer.from(`\0\0\0\x01\x09${unit}`, 'latin1'));
  const device = await closing(
    open(
      mockCard({ formats: ['h264'], sizes: [SIZE], pictures: ({ number }) => pictures[(number + 7) % 10] })
        .path,
    ),
  );
  const { files } = await record(device, workplace().path('a.mkv'), { frames: 40, copy: true, segment: 500 });
  const decoded = files.map((file) => inspect(file, '-show_frames').frames);
  expect(decoded.map(({ length }) => length)).toEqual([20, 10, 10]);
  expect(Number(decoded[0][15].best_effort_timestamp_time)).toBeCloseTo(0.5, 1);
});

test("--copy keeps an encoder card's picture and sound", async () => {
  const stream = ffmpeg(
    '',
    '-f lavfi -i testsrc2=64x48:r=25:d=2 -f lavfi -i sine=d=2 -c:v mpeg2video -c:a mp2 -f mpegts -',
  );
  const pieces = times(20, (at) =>
    stream.subarray((at * stream.length) / 20, ((at + 1) * stream.length) / 20),
  );
  const device = await closing(open(mockCard({ like: 'ivtv', pictures: pieces }).path));
  const file = workplace().path('a.mkv');
  await record(device, file, { frames: 20, copy: true, sound: true });
  expect(inspect(file, '-show_streams -count_frames').streams).toMatchObject([
    { codec_name: 'mpeg2video', nb_read_frames: '50' },
    { codec_name: 'mp2' },
  ]);
});

test.each([
  ['tv.mkv', '--lossless', 'flac'],
  ['tv.mp4', '', 'aac'],
])('%s %s has the tone for as long as its picture', async (file, options, codec) => {
  const place = workplace();
  await succeed(`record ${file} -d mock:bktr --size 160x120 --norm pal --sound -t 2 ${options}`, place);
  expect(inspect(place.path(file)).streams[1].codec_name).toBe(codec);
  expect(secondsOfSound(place.path(file))).toBeCloseTo(2, 0.8);
  const levels = ffmpeg('', ['-i', place.path(file)], '-vn -ac 1 -ar 8000 -f u8 -');
  expect(levels.filter((level) => Math.abs(level - 128) > 4).length).toBeGreaterThan(levels.length / 3);
});

test('a TV card is unmuted for the recording, and muted again; segments each have their sound', async () => {
  const card = mockCard({ api: 'bktr' });
  const device = await closing(open(card.path));
  await device.setMode({ width: 160, height: 120 });
  await device.audio.setMuted(true);
  const states = new Set();
  const onProgress = () => states.add(card.state.sound.muted);
  const { files } = await record(device, workplace().path('a.mkv'), {
    sound: true,
    lossless: true,
    segment: 1000,
    duration: 2000,
    onProgress,
  });
  expect([[...states], card.state.sound.muted]).toEqual([[false], true]);
  expect(files.map((file) => Math.round(10 * secondsOfSound(file)))).toEqual([10, 10]);
});

test.each([{ api: 'bktr' }, { like: 'bttv' }])(
  'close() in mid-recording mutes a card of %j again',
  async (options) => {
    const card = mockCard(options);
    const device = await open(card.path);
    await device.setInput('tuner');
    await device.audio.setMuted(true);
    const [before, place] = [card.state.sound, workplace()];
    const outcome = record(device, place.path('a.mkv'), { sound: true, width: 32 }).catch(({ code }) => code);
    await place.grows('a.mkv', 0);
    expect(card.state.sound.muted).toBe(false);
    await device.close();
    expect([await outcome, card.state.sound]).toEqual(['ERR_CLOSED', before]);
  },
);

test("a program's own frames get the sound of soundDevice", async () => {
  const [device, place] = [await closing(open('mock:v4l2')), workplace()];
  const frames = () => device.frames({ width: 32 });
  await expect(record(frames, place.path('a.mkv'), { sound: true })).rejects.toMatchObject({
    cure: 'name-sound-device',
  });
  await record(frames, place.path('a.mkv'), { soundDevice: 'mock:tone', duration: 2000, lossless: true });
  const levels = ffmpeg('', ['-i', place.path('a.mkv')], '-vn -ac 1 -ar 8000 -f u8 -');
  expect(levels.length / 8000).toBeCloseTo(2, 0.7);
  expect(levels.filter((level) => Math.abs(level - 128) > 4).length).toBeGreaterThan(levels.length / 3);
});

test.each([
  ['hw:CARD=Nothing', undefined, /from hw:CARD=Nothing: there is no such device/],
  ['hw:0', 'cannot open audio device plughw:0 (Device or resource busy)', /it is busy/],
  ['sndio:snd/0', "Unknown input format: 'sndio'", /built without the sndio input/],
])('the sound device %s is named before any file is touched', async (name, complaint, cause) => {
  const [place, tools] = [workplace(), workplace()];
  writeFileSync(tools.path('ffmpeg'), `#!/bin/sh\necho "${complaint}" >&2; exit 1`, { mode: 0o755 });
  const env = complaint && { PATH: tools.cwd };
  expectRefusal(
    await meteorcap(`record a.mkv -d mock:bktr --sound-device ${name}`, { ...place, env }),
    1,
    cause,
  );
  expect(place.names()).toEqual([]);
});

test.each(['Ctrl-C', 'SIGKILL', 'an unplug', 'a failure of the sound'])(
  '%s leaves a file that plays, and no ffmpeg',
  async (end) => {
    const place = workplace();
    const command = start('record a.mkv --size 160x120 --sound --lossless', {
      ...place,
      card: { api: 'bktr' },
    });
    await place.grows('a.mkv', 20_000);
    const children = childrenOf(command.child.pid);
    expect(children).toHaveLength(2);
    if (end === 'a failure of the sound') {
      process.kill(children[0], 'SIGKILL');
      await command.says(/The picture goes on.*The sound is back/s);
    }
    if (end === 'SIGKILL') command.child.kill(end);
    else await (end === 'an unplug' ? command.steer('unplug') : command.interrupt());
    await eventually(() => expect(children.filter(isRunning)).toEqual([]));
    const [video] = inspect(place.path('a.mkv'), '-show_streams -count_frames').streams;
    expect(Math.abs(video.nb_read_frames / 30 - secondsOfSound(place.path('a.mkv')))).toBeLessThan(
      end === 'SIGKILL' ? 1.1 : 0.5,
    );
  },
);

test("the viewer's sound is a WAV behind its token", async () => {
  const { urls } = await startViewer('-d mock:bktr --size 160x120 --sound --token secret');
  const url = urls.stream.replace('stream.mjpg', 'sound.wav');
  expect((await fetch(url.split('?')[0])).status).toBe(401);
  const levels = ffmpeg('', ['-i', url], '-t 0.5 -ac 1 -ar 8000 -f u8 -');
  expect([levels.length, Math.max(...levels) > 135]).toEqual([4000, true]);
});
