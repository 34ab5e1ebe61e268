// A simulated day of one-minute segments from a mock camera, of which `keep` leaves the last hour.
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createFrame, encodeImage, open, record } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { atLeast, atMost, exactly, expectFlat } from './verdict.js';

const [FPS, WARM_UP_HOURS, HOURS] = [5, 2, 24];
const [width, height] = [32, 24];

const jpeg = await encodeImage(
  createFrame({ data: Buffer.alloc(width * height), width, height, format: 'gray' }),
  'jpeg',
);
const sizes = [{ columns: width, rows: height }];
const card = createMockCard({ clock: 'manual', formats: ['mjpeg'], sizes, pictures: [jpeg] });
const device = await open(card.path, { reconnect: true });
exactly('frames a second', await device.setFps(FPS), FPS);

const folder = mkdtempSync(join(tmpdir(), 'meteorcap-soak-'));
const onDisk = () =>
  readdirSync(folder).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
const [stop, bytes] = [new AbortController(), 3600 * FPS * jpeg.length];
const options = { copy: true, segment: 60_000, keep: { bytes }, signal: stop.signal };
const recording = record(device, join(folder, '%05d.mkv'), options);
while (!card.state.capturing) await nextTurn();

let [sent, peak] = [0, 0];
async function pass(hours) {
  for (let second = 1; second <= 3600 * hours; second++) {
    await card.step(FPS);
    sent += FPS;
    // The card's time waits for the disk.
    while ((await device.getCounts()).framesCaptured < sent) await nextTurn();
    if (second % 600 === 0) peak = Math.max(peak, onDisk());
    card.trace.length = 0;
  }
}

try {
  await pass(WARM_UP_HOURS);
  await expectFlat(() => pass(HOURS));
  stop.abort();
  const { frames, files, removed } = await recording;
  exactly('frames that were not recorded', sent - frames, 0);
  exactly('segments', files.length + removed, 60 * (WARM_UP_HOURS + HOURS));
  exactly('files that the summary has wrong', readdirSync(folder).length - files.length, 0);
  atLeast('on the disk at the end, in % of the limit', (100 * onDisk()) / bytes, 95);
  atMost('on the disk at the end, in % of the limit', (100 * onDisk()) / bytes, 100);
  atMost('on the disk at most, in % of the limit', (100 * peak) / bytes, 150);
} finally {
  await device.close();
  rmSync(folder, { recursive: true });
}
