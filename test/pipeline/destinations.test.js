// Streams and URLs in the place of a file's name, as far as they need no FFmpeg.
import { PassThrough, Writable } from 'node:stream';
import { inspect } from 'node:util';
import { checkRecording, open, record } from 'meteorcap';
import { expect, onTestFinished, test, vi } from 'vitest';
import { closing } from '../support/mock.js';
import { film, flat, readY4m } from '../support/sources.js';

test('a stream may keep what it is given', async () => {
  const chunks = [];
  const keeper = new Writable({ write: (chunk, _, done) => chunks.push(chunk) && done() });
  const { frames, bytes } = await record(
    film(20, (at) => flat(10 * at)),
    keeper,
    { type: 'y4m' },
  );
  const all = Buffer.concat(chunks);
  expect([frames, bytes, new Set(readY4m(all).levels).size, keeper.writableFinished]).toEqual([
    20,
    all.length,
    20,
    true,
  ]);
});

test('a stream that got no frame is ended too, unless the call fails', async () => {
  const [empty, refused] = [new PassThrough(), new PassThrough()];
  await record(film(0), empty, { type: 'y4m' });
  await expect(record(film(1), refused, { type: 'avi' })).rejects.toThrow(/takes mp4, mov, mkv/);
  expect([empty.writableEnded, refused.writableEnded]).toEqual([true, false]);
});

test('a stream that fails only as it ends fails the recording', async () => {
  const upload = new Writable({
    write: (_, __, done) => done(),
    final: (done) => done(new Error('no room')),
  });
  await expect(record(film(3), upload, { type: 'y4m' })).rejects.toThrow('Cannot write the stream: no room.');
});

test('a stream that takes nothing is given up after an abort', async () => {
  const [camera, stop] = [await closing(open('mock:v4l2')), new AbortController()];
  const stuck = new Writable({ write: () => stop.abort() });
  await expect(record(camera, stuck, { type: 'y4m', signal: stop.signal })).rejects.toMatchObject({
    errno: 'ETIMEDOUT',
  });
  expect(stuck.destroyed).toBe(true);
});

test.each([
  ['RTMP://a.example/live/SECRET', 'rtmp://a.example'],
  [' rtsps://me:SEC/RET@[::1]:322/door ', 'rtsps://[::1]:322'],
  ['srt://10.0.0.1:9000?streamid=#!::r=SECRET', 'srt://10.0.0.1:9000'],
  ['rtmp://a.example/live/SEC@RET', 'rtmp://a.example'],
  ['concat:a.mkv', undefined],
  ['rtmp:a.mkv', undefined],
])('%s is the server %s', async (name, server) => {
  expect((await checkRecording(name)).server).toBe(server);
});

test.each([
  ['https://me:SECRET@a.example/b.mp4', {}, /not to https/],
  ['rtmp:/a.example/SECRET', {}, /Write the URL as rtmp:\/\/HOST/],
  ['rtmp:a.example/SECRET', {}, /Write the URL/],
  ['rtmp://a.example/live/SECRET x', {}, /no spaces/],
  ['udp://a.example?SECRET', {}, /HOST:PORT/],
  ['rtmp://a.example/SECRET\0', {}, /a non-empty string/],
  ['rtmp://a.example/SECRET', { type: 'mp4' }, /container of its own/],
  ['rtmp://a.example/SECRET', { segment: 1000 }, /`segment` is for files/],
  ['rtmp://a.example/SECRET', { lossless: true }, /Matroska/],
  ['live.m3u8', { keep: '1GB' }, /takes an age/],
  [new PassThrough(), {}, /Give `type`/],
  [new PassThrough(), { type: 'y4m', sound: true }, /needs a container/],
  [new WritableStream(), { type: 'mp4' }, /Writable.fromWeb/],
])('%s with %j is refused, and no secret is told', async (to, options, cause) => {
  const error = await checkRecording(to, options).catch((each) => each);
  expect([error.code, error.message]).toEqual(['ERR_MISUSE', expect.stringMatching(cause)]);
  expect(inspect(error)).not.toContain('SECRET');
});

test('no secret is told of a URL in the wrong place, or where there is no ffmpeg', async () => {
  vi.stubEnv('PATH', '');
  onTestFinished(() => vi.unstubAllEnvs());
  const url = 'rtmp://127.0.0.1/live/SECRET';
  for (const args of [
    [url, film(1)],
    [new URL(url), 'a.mkv'],
    [film(1), url],
  ]) {
    const error = await record(...args).catch((each) => each);
    expect([error instanceof Error, inspect(error, { depth: 9 })]).toEqual([
      true,
      expect.not.stringContaining('SECRET'),
    ]);
  }
});
