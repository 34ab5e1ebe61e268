// Leaves a stream of each format unread for a minute, and exits with 1 if the process grows meanwhile.
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';

const [columns, rows] = [1280, 720];
const MEGABYTE = 2 ** 20;
const pictures = [Buffer.alloc(columns * rows * 2, 128)];

async function stalledStream(format) {
  const card = createMockCard({ sizes: [{ columns, rows }], pictures });
  // The mock's own record of ioctls would grow.
  setInterval(() => card.trace.splice(0), 100).unref();
  const device = await open(card.path);
  const chunks = device.createReadStream({ format })[Symbol.asyncIterator]();
  await chunks.next();
  return { device, chunks };
}

function measure() {
  globalThis.gc();
  const { rss, heapUsed, external } = process.memoryUsage();
  return { rss, live: heapUsed + external };
}

const streams = await Promise.all(['raw', 'y4m', 'mjpeg', 'frames'].map(stalledStream));
// The rings fill and the code warms up.
await sleep(5000);
const before = measure();
await sleep(60_000);
const after = measure();
const [grown, live] = [after.rss - before.rss, after.live - before.live];

let dropped = 0;
for (const { device, chunks } of streams) {
  // Reading past what the ring held shows that the capture goes on.
  for (let chunk = 0; chunk < 12; chunk++) await chunks.next();
  await chunks.return();
  dropped += (await device.getCounts()).framesDropped;
  await device.close();
}
const unread = dropped * pictures[0].length;
const met = grown < unread / 1000;
console.log(`${dropped} frames (${(unread / MEGABYTE).toFixed(0)} MB) went unread by four streams.`);
console.log(
  `The process grew by ${(grown / MEGABYTE).toFixed(1)} MB; the limit is a thousandth of that: ${met ? 'met' : 'MISSED'}`,
);
console.log(`Objects and buffers in use grew by ${(live / MEGABYTE).toFixed(2)} MB.`);
process.exitCode = met ? 0 : 1;
