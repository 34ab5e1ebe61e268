// What viewers of H.264 cost: twenty beside one, and many that come, go and stall.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { picture } from '../convert/picture.js';
import { cpuMs, fakeCamera, median, ratioOf, table, verdict } from '../tools.js';
import { withViewer } from './viewer.js';

const SIZE = '1280x720';
const [ROUNDS, MEASURED_MS, CHURN_MINUTES] = [3, 8000, 4];

const childrenOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
const megabytesOf = (pid) =>
  (Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
const allCpuMs = (pid) => [pid, ...childrenOf(pid)].reduce((sum, each) => sum + cpuMs(each).own, 0);

function serving(work) {
  const { path, env } = fakeCamera(SIZE, 30, (seed) => picture('-pix_fmt yuyv422 -f rawvideo', SIZE, seed));
  return withViewer({ args: ['--video', '-d', path], env }, work);
}

async function join(url) {
  const [response] = await once(get(url, { agent: false }), 'response');
  if (response.statusCode !== 200) throw new Error(`The viewer answered ${response.statusCode}.`);
  return response.on('error', () => {});
}

export async function timeCrowd() {
  const costs = { 1: [], 20: [] };
  await serving(async ({ pid }, { video }) => {
    for (let round = 0; round < ROUNDS; round++)
      for (const count in costs) {
        const viewers = await Promise.all(
          Array.from({ length: count }, async () => (await join(video)).resume()),
        );
        await sleep(3000);
        const before = allCpuMs(pid);
        await sleep(MEASURED_MS);
        costs[count].push((100 * (allCpuMs(pid) - before)) / MEASURED_MS);
        for (const viewer of viewers) viewer.destroy();
      }
  });
  const rows = Object.entries(costs).map(([count, each]) => [count, median(each)]);
  table(`H.264 of ${SIZE} at 30 fps`, ['Viewers', '% of a core, with FFmpeg'], rows);
  const ratio = ratioOf(costs[20], costs[1]);
  console.log(`\nTwenty of one: ${ratio.toFixed(2)}. At most 1.3: ${verdict(ratio <= 1.3)}`);
}

/** In each round of ten seconds, forty viewers stay for up to eight, and every other one never reads. */
export async function timeChurn() {
  const rows = [];
  await serving(async ({ pid }, { video }) => {
    const visit = async (_, at) => {
      await sleep(100 * at);
      const viewer = await join(video);
      if (at % 2) viewer.resume();
      await sleep((at * 1700) % 4000);
      viewer.destroy();
    };
    for (let minute = 1; minute <= CHURN_MINUTES; minute++) {
      // This one stalls for good, and keeps the encoder running until it is cut off.
      const stalled = minute % 2 ? await join(video) : undefined;
      const sizes = [];
      for (let round = 0; round < 6; round++) {
        await Promise.all([...Array.from({ length: 40 }, visit), sleep(10_000)]);
        sizes.push(megabytesOf(pid));
      }
      stalled?.destroy();
      await sleep(2000);
      rows.push([String(minute), String(240 * minute), median(sizes), String(childrenOf(pid).length)]);
    }
  });
  table('Viewers that come, go and stall', ['Minute', 'Viewers so far', 'Resident MB', 'FFmpegs left'], rows);
  const isFlat = rows.at(-1)[2] <= 1.1 * rows[1][2] && rows.every((row) => row[3] === '0');
  console.log(`\nWithin a tenth of the second minute, and no FFmpeg left: ${verdict(isFlat)}`);
}
