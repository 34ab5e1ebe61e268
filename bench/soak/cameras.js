// Streams from 64 cameras at once, and reads files meanwhile.
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadCameras, openCamera, repeat, showsBars } from './camera.js';
import { atLeast, atMost, exactly, expectFlat } from './verdict.js';

const CAMERAS = 64;
const FPS = 5;

async function stream(device, signal, onStart) {
  const seen = { frames: 0, spoilt: 0 };
  for await (const frame of device.captureFrames({ timeout: 30_000 })) {
    if (seen.frames++ === 0) onStart();
    if (!showsBars(frame)) seen.spoilt++;
    if (signal.aborted) break;
  }
  await device.close();
  return seen;
}

/** How long each read of a small file takes, in milliseconds and in order of size. */
async function timeReads(seconds) {
  const times = [];
  for (const end = performance.now() + seconds * 1000; performance.now() < end; await sleep(20)) {
    const start = performance.now();
    await readFile('/proc/version');
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b);
}

async function streamAll(seconds) {
  const paths = Array.from({ length: CAMERAS }, (_, index) => `/dev/video${index}`);
  const devices = await Promise.all(paths.map((path) => openCamera(path, FPS)));
  const stop = new AbortController();
  const streams = [];
  await Promise.all(
    devices.map((device) => new Promise((started) => streams.push(stream(device, stop.signal, started)))),
  );
  const reads = await timeReads(seconds);
  stop.abort();
  return { reads, cameras: await Promise.all(streams) };
}

loadCameras(CAMERAS);
await repeat(3, () => streamAll(4));
await expectFlat(async () => {
  const seconds = 60;
  const { reads, cameras } = await streamAll(seconds);
  const frames = cameras.map((camera) => camera.frames);
  atLeast('frames from the slowest camera', Math.min(...frames), 0.9 * FPS * seconds);
  exactly(
    'spoilt frames',
    cameras.reduce((sum, { spoilt }) => sum + spoilt, 0),
    0,
  );
  // A read is four jobs for libuv's pool. If the pool waited for frames, each would wait for a part of 200 ms.
  atMost('median time of fs.readFile, ms', reads[reads.length >> 1], 50);
  atMost('longest time of fs.readFile, ms', reads.at(-1), 1000);
});
