// The frame number on the viewer's page in Chromium, against the camera's at the same moment.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { local, median, table, verdict } from '../tools.js';
import { withViewer } from './viewer.js';

const FPS = 30;
const MINUTES = Number(process.env.MINUTES ?? 5);
/** Milliseconds: of each look at the delay, and of the count of bytes. */
const [LOOK_MS, COUNT_MS] = [15_000, 6000];

/** Runs in the page. Resolves to pairs of a time and the number on the screen, the first as soon as there is one. */
async function watch([selector, milliseconds]) {
  const element = document.querySelector(selector);
  const pen = new OffscreenCanvas(16, 1).getContext('2d', { willReadFrequently: true });
  pen.imageSmoothingEnabled = false;
  const seen = [];
  while (seen.length === 0 || Date.now() < seen[0][0] + milliseconds) {
    await new Promise((resolve) => setTimeout(resolve, seen.length > 0 ? 230 : 10));
    if (!((element.currentTime > 0 && element.readyState >= 2) || element.naturalWidth > 0)) continue;
    pen.drawImage(element, 0, 4, 1280, 8, 0, 0, 16, 1);
    const bits = pen.getImageData(0, 0, 16, 1).data.filter((_, at) => at % 4 === 0);
    const number = bits.reduce((sum, level, bit) => sum + (level > 128 ? 2 ** bit : 0), 0);
    // The camera began seconds ago, so 0 is the empty canvas.
    if (number > 0) seen.push([Date.now(), number]);
  }
  return seen;
}

async function megabitsOf(url) {
  let [bytes, start] = [0];
  for await (const chunk of (await fetch(url)).body) {
    // The header comes at once, and the pictures with the next key frame.
    start ??= bytes > 0 ? Date.now() : undefined;
    bytes += chunk.length;
    if (Date.now() - start >= COUNT_MS) break;
  }
  return (8 * bytes) / 1000 / COUNT_MS;
}

function measure(browser, args, minutes) {
  const hasVideo = args.includes('--video');
  const selector = hasVideo ? '#video' : '#picture';
  return withViewer({ flags: ['--import', local('live/numbered-camera.js')], args }, async (viewer, urls) => {
    await sleep(3000);
    const page = await browser.newPage();
    const opened = Date.now();
    await page.goto(urls.page, { waitUntil: 'domcontentloaded' });
    const first = await page.evaluate(watch, [selector, LOOK_MS]);
    await sleep(Math.max(0, opened + minutes * 60_000 - Date.now()));
    const last = await page.evaluate(watch, [selector, LOOK_MS]);
    const megabits = await megabitsOf(hasVideo ? urls.video : urls.stream);
    await page.close();
    viewer.send('times');
    const [taken] = await once(viewer, 'message');
    const delays = (seen) =>
      seen.map(([time, number]) => (taken.findLast(([at]) => at <= time)[1] - number) / FPS);
    const [early, late] = [delays(first), delays(last)];
    return [
      (first[0][0] - opened) / 1000,
      median(early),
      Math.max(...early),
      median(late),
      Math.max(...late),
      megabits,
      (100 * new Set(last.map(([, number]) => number)).size) / last.length,
    ];
  });
}

export async function timeDelay() {
  const browser = await chromium.launch({
    executablePath: String(execFileSync('sh', ['-c', 'command -v chromium'])).trim(),
    args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const rows = [];
  for (const [name, minutes, ...args] of [
    ['MJPEG', MINUTES],
    ['H.264 with sound', MINUTES / 5, '--video', '--sound'],
    ['H.264', MINUTES, '--video'],
  ])
    rows.unshift([name, minutes, ...(await measure(browser, args, minutes))]);
  await browser.close();
  const heads = [
    'Stream',
    'Minutes',
    'Plays after, s',
    'Behind at first, s',
    'At most',
    'At last',
    'At most',
    'Mbit/s',
    'Looks with a new picture, %',
  ];
  table(`The viewer in Chromium, 1280x720 at ${FPS} fps`, heads, rows);
  const [, , start, , early, , late] = rows[0];
  console.log(
    `\nH.264 within 2 s, and at most 0.5 s behind: ${verdict(start <= 2 && Math.max(early, late) <= 0.5)}`,
  );
}
