import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { mjpegHandler, open, record } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import { workplace } from '../cli/meteorcap.js';
import { clapsIn } from '../support/claps.js';
import { until } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { readY4m } from '../support/sources.js';
import { usbCamera } from './usb-camera.js';
import { v4l2Ctl } from './vivid.js';

const camera = usbCamera('snd-usb-audio');
const stranger = usbCamera();
const MODE = { width: 320, height: 240, format: 'mjpeg', fps: 15 };

test('20 unplugs give one unbroken loop, with its mode and controls, and never another camera', async () => {
  const device = await closing(open(await camera.plug(), { reconnect: true }));
  await device.setMode(MODE);
  await device.controls.set({ brightness: 9, auto_exposure: 1, exposure_time_absolute: 100 });
  const [changes, paths, seen] = [[], new Set(), []];
  device.watchConnection(({ type }) => changes.push(type));
  const frames = device.frames();
  const loop = (async () => {
    for await (const { sequence, timestamp, width } of frames) seen.push({ sequence, timestamp, width });
  })();
  for (let round = 0; round < 20; round++) {
    const before = seen.length;
    await until(() => seen.length > before + 1);
    // While any program has the old node open, the camera comes back as another.
    const holder = round % 3 === 1 ? openSync(device.info.path, 'r') : undefined;
    await camera.unplug();
    if (round === 4) {
      await stranger.plug({ serial: 'B2' });
      await sleep(1500);
      expect(changes.at(-1)).toBe('lost');
      await stranger.unplug();
    }
    const path = await camera.plug({ port: round % 2 });
    await until(() => changes.length === 2 * (round + 1));
    if (holder) closeSync(holder);
    paths.add(device.info.path);
    expect([device.info.path, await device.getMode()]).toEqual([path, MODE]);
    expect(v4l2Ctl('-d', path, '-C', 'brightness,exposure_time_absolute')).toMatch(/: 9\n.*: 100\n/);
  }
  await frames.return();
  await loop;
  expect(paths.size).toBeGreaterThan(1);
  expect(
    seen.filter(
      (frame, at) =>
        frame.width !== 320 ||
        frame.sequence <= seen[at - 1]?.sequence ||
        frame.timestamp <= seen[at - 1]?.timestamp,
    ),
  ).toEqual([]);
}, 400_000);

test('drawn on, recorded and served, the picture outlasts ten hangs and ten unplugs', async () => {
  const device = await closing(open(await camera.plug(), { reconnect: true }));
  await device.setMode({ ...MODE, fps: 5 });
  const [changes, stamps, stop, place] = [[], [], new AbortController(), workplace()];
  device.watchConnection(({ type, error }) => changes.push(error?.code ?? type));
  async function* drawn(seen = []) {
    for await (const frame of device.frames({ format: 'yuv420p', width: 32 })) {
      seen.push(frame.timestamp);
      frame.data.fill(77, 0, frame.width);
      yield frame;
    }
  }
  const recording = record(drawn(stamps), place.path('a.y4m'), { signal: stop.signal });
  const preview = mjpegHandler(drawn);
  const server = createServer(preview).listen(0, '127.0.0.1');
  onTestFinished(() => preview.close().then(() => server.close()));
  await once(server, 'listening');
  const [response] = await once(get(`http://127.0.0.1:${server.address().port}/`), 'response');
  let shown = 0;
  response.on('data', (bytes) => (shown += Number(bytes.includes('image/jpeg'))));
  async function bothFlow() {
    const before = [stamps.length, shown];
    await Promise.race([recording, until(() => stamps.length > before[0] + 2 && shown > before[1] + 2)]);
  }
  for (let fault = 1; fault <= 20; fault++) {
    await bothFlow();
    await (fault % 2 ? camera.order('hang') : camera.plug());
    await until(() => changes.length === 2 * fault);
  }
  await bothFlow();
  stop.abort();
  const { frames, fps } = await recording;
  expect(changes.join()).toBe(Array(10).fill('ERR_TIMEOUT,back,ERR_DISCONNECTED,back').join());
  expect(stamps.filter((time, at) => time <= stamps[at - 1])).toEqual([]);
  expect(Math.abs(frames / fps - (stamps.at(-1) - stamps[0]) / 1e6)).toBeLessThan(2);
  expect(readY4m(place.read('a.y4m')).levels).toEqual(Array(frames).fill(77));
}, 400_000);

test.each([2, 3])('slowed %i times, a recording is as long as the wall clock says', async (factor) => {
  const device = await closing(open(await camera.plug()));
  await device.setMode(MODE);
  await camera.order(`slow ${factor}`);
  const file = workplace().path('a.y4m');
  const stop = new AbortController();
  const frames = device.frames();
  const times = [(await frames.next()).value.timestamp];
  let sofar = 0;
  const onProgress = (progress) => (sofar = progress.frames);
  const recording = record(device, file, { signal: stop.signal, scale: { width: 32 }, onProgress });
  while (sofar < 60) times.push((await frames.next()).value.timestamp);
  stop.abort();
  const { frames: written, repeated, unsent } = await recording;
  // It joined later than this loop, so it holds the last of these frames.
  const periods = ((times.at(-1) - times.at(repeated - written)) / 1e6) * MODE.fps;
  expect(Math.abs(probe(file).frames - 1 - periods)).toBeLessThanOrEqual(2);
  expect(unsent / written).toBeGreaterThan(1 - 1 / factor - 0.15);
});

test('a flash and a beep stay together, through uvcvideo and snd-usb-audio', async () => {
  const path = await camera.plug({ kind: 'microphone' });
  await until(() => existsSync('/dev/snd/pcmC0D0c'));
  const device = await closing(open(path));
  expect(device.info.soundDevice).toBe('hw:CARD=Camera,DEV=0');
  await device.setMode(MODE);
  const file = workplace().path('a.mkv');
  const stop = new AbortController();
  let written = 0;
  const onProgress = ({ frames }) => (written = frames);
  const recording = record(device, file, {
    sound: true,
    copy: true,
    ffmpeg: ['-c:a', 'pcm_s16le'],
    signal: stop.signal,
    onProgress,
  });
  await Promise.race([recording, until(() => written > 60)]);
  for (const wait of [8000, 2000]) {
    await camera.order('clap');
    await sleep(wait);
  }
  stop.abort();
  await recording;
  const { flashes, beeps } = clapsIn(file);
  expect([flashes.length, beeps.length]).toEqual([2, 2]);
  for (const at of [0, 1]) expect(Math.abs(flashes[at] - beeps[at])).toBeLessThanOrEqual(100);
});
