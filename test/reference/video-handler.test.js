import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { open, videoHandler } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { childrenOf } from '../support/child.js';
import { closing, mockCard } from '../support/mock.js';
import { film } from '../support/sources.js';
import { checksumsOf, clapper, expectInStep, h264Card, h264Pictures, wrapFfmpeg } from './live.js';
import { ffmpeg, inspect, packetsIn } from './programs.js';

function handling(source, options) {
  const errors = [];
  const handler = videoHandler(source, { onError: (error) => errors.push(error), ...options });
  onTestFinished(() => handler.close());
  return { handler, errors, ask: (init) => handler.fetch(new Request('http://camera/', init)) };
}

async function saved(response) {
  const file = workplace().path('got.mp4');
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  return file;
}

const small = (options) => mockCard({ sizes: [{ columns: 96, rows: 64 }], ...options });
const encoders = () => childrenOf(process.pid);

test('one encoder serves all, a late viewer starts with a key frame at time 0, and sound is in step', async () => {
  const { device, after } = await clapper();
  const { ask } = handling(device, { sound: true, count: 150 });
  const early = await ask();
  expect(early.headers.get('content-type')).toMatch(/^video\/mp4; codecs="avc1\.6400\w\w,mp4a\.40\.2"$/);
  const first = saved(early);
  await after(1.5);
  const second = ask().then(saved);
  expect(encoders()).toHaveLength(1);
  for (const file of [await first, await second]) {
    const packets = packetsIn(file);
    expect([packets.length, packets[0].flags[0], Number(packets[0].pts_time)]).toEqual([150, 'K', 0]);
    expectInStep(file, 2);
  }
  await eventually(() => expect(encoders()).toEqual([]));
});

test("over HTTP, a camera's own H.264 passes as it is, and the camera stops with the last viewer", async () => {
  const card = h264Card();
  const server = createServer(handling(await closing(open(card.path)), { count: 25 }).handler).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const got = Buffer.from(await (await fetch(`http://127.0.0.1:${server.address().port}/`)).arrayBuffer());
  const own = checksumsOf(Buffer.concat(h264Pictures()));
  expect(checksumsOf(got).filter((sum) => own.includes(sum))).toHaveLength(25);
  await eventually(() => expect([card.state.capturing, encoders()]).toEqual([false, []]));
});

test("a card's MPEG stream is made into H.264, with its own sound", async () => {
  const multiplex = ffmpeg(
    '',
    '-f lavfi -i testsrc2=96x64:r=25:d=3 -f lavfi -i sine=d=3 -c:v mpeg2video -c:a mp2 -f mpegts -',
  );
  const pictures = times(Math.ceil(multiplex.length / 3760), (at) =>
    multiplex.subarray(3760 * at, 3760 * (at + 1)),
  );
  const card = await closing(open(small({ formats: ['fourcc:MPEG'], pictures }).path));
  const file = await saved(await handling(card, { sound: true, count: 25 }).ask());
  expect(inspect(file).streams.map(({ codec_name }) => codec_name)).toEqual(['h264', 'aac']);
  expect(packetsIn(file)).toHaveLength(25);
});

test('a viewer that stalls delays nobody, and goes on at a key frame with no gap in its time', async () => {
  const { device, after } = await clapper();
  const { ask } = handling(device, { sound: true, count: 210 });
  const [stalled, prompt] = [await ask(), ask().then(saved)];
  await after(4);
  const resumed = saved(stalled);
  const order = [];
  await Promise.all([prompt.then(() => order.push('prompt')), resumed.then(() => order.push('resumed'))]);
  const times = packetsIn(await resumed).map(({ pts_time }) => Number(pts_time));
  expect([order, times.length]).toEqual([['prompt', 'resumed'], 210]);
  expect(Math.max(...times.slice(1).map((time, at) => time - times[at]))).toBeLessThan(1);
  expect(ffmpeg('', ['-i', await resumed], '-f null -')).toHaveLength(0);
  expectInStep(await resumed, 3);
});

test('one that never reads is cut off, and the encoder goes with it', async () => {
  const card = small({ clock: 'manual' });
  const { ask } = handling(await closing(open(card.path)), { fps: 1 });
  const asking = ask();
  await expect.poll(() => card.state.capturing).toBe(true);
  await expect
    .poll(async () => card.state.capturing && card.step(30).then(() => true), {
      interval: 20,
      timeout: 60_000,
    })
    .toBe(false);
  await eventually(() => expect(encoders()).toEqual([]));
  expect((await asking).status).toBe(200);
});

test('viewers that come and go never have two encoders, and leave none', async () => {
  const { ask, errors, handler } = handling(await closing(open(small().path)));
  for (let round = 0; round < 12; round++) {
    const response = await ask({ signal: AbortSignal.timeout(round % 3 ? 20 * round : 60_000) });
    expect(encoders().length).toBeLessThanOrEqual(1);
    await response.body?.cancel();
  }
  await handler.close();
  expect([encoders(), errors, (await ask()).status]).toEqual([[], [], 503]);
});

test('a killed encoder or an unplug ends the streams, and the next viewer tries again', async () => {
  const card = small();
  const { ask, errors } = handling(await closing(open(card.path)));
  const first = await ask();
  process.kill(encoders()[0], 'SIGKILL');
  await first.arrayBuffer();
  const second = await ask();
  card.unplug();
  await second.arrayBuffer();
  expect([second.status, (await ask()).status]).toEqual([200, 503]);
  expect(errors.map(({ code }) => code)).toEqual(['ERR_FFMPEG', 'ERR_DISCONNECTED', 'ERR_DISCONNECTED']);
});

test('after a change of mode, a stream ends and a new one has the new size', async () => {
  const camera = await closing(open('mock:v4l2'));
  await camera.setMode({ width: 160, height: 120 });
  const { ask, handler } = handling(camera, { count: 60, rotate: 90 });
  const before = saved(await ask());
  await handler.whilePaused(() => camera.setMode({ width: 320, height: 240 }));
  expect(packetsIn(await before).length).toBeLessThan(60);
  expect(inspect(await saved(await ask())).streams[0]).toMatchObject({ width: 240, height: 320 });
});

test('with no H.264 encoder the answer is 503, and the error names it', async () => {
  wrapFfmpeg('"$REAL" "$@" | grep -v 264');
  const { ask, errors } = handling(await closing(open(small().path)));
  expect((await ask()).status).toBe(503);
  expect(errors).toMatchObject([
    { code: 'ERR_MISSING_DEPENDENCY', message: expect.stringContaining('libx264') },
  ]);
});

test.each([{ sound: 1 }, { quality: 0 }, { rotate: 45 }, { copy: true }, { onNotice: 1 }])(
  '%j is refused at once',
  (options) => {
    expect(() => videoHandler(film(1), options)).toThrow(expect.objectContaining({ code: 'ERR_MISUSE' }));
  },
);
