import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { eventually, startViewer } from '../cli/meteorcap.js';
import { barError, decodeImage } from '../pixel/pictures.js';
import { run } from './programs.js';

const VIEW = '-d mock:v4l2 --size 320x240 --fps 10';
let browser;

beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: String(run('sh', ['-c', 'command -v chromium'])).trim(),
    // The browser is kept off the network.
    args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
});
afterAll(() => browser.close());

async function newPage(options) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  return page;
}

async function visit({ urls }, page) {
  await page.goto(urls.page, { waitUntil: 'domcontentloaded' });
  await shows(page, '#health', 'Live');
  return page;
}

const shows = (page, selector, text) =>
  eventually(async () => expect(await page.textContent(selector)).toMatch(text));
const field = (page, name) => page.getByLabel(name, { exact: true });
const holds = (page, name, value) =>
  eventually(async () => expect(await field(page, name).inputValue()).toBe(value));

/** How far the picture on the screen is from colour bars. */
const errorOnScreen = async (page) =>
  barError(await decodeImage(await page.locator('#picture').screenshot()));
const showsBars = (page) => eventually(async () => expect(await errorOnScreen(page)).toBeLessThanOrEqual(6));

test('the page shows the picture, rate and drops, and a slider changes the picture until Reset', async () => {
  const viewer = await startViewer('--size 320x240 --fps 10', { card: {} });
  const page = await visit(viewer, await newPage());
  await showsBars(page);
  await shows(page, '#rate', /^[1-9][\d.]+ fps/);
  await viewer.steer('spoil', 'flagged', 20);
  await shows(page, '#drops', /^[2-9]\d dropped/);
  await field(page, 'Saturation').fill('0');
  await eventually(async () => expect(await errorOnScreen(page)).toBeGreaterThan(100));
  await page.getByText('Reset').click();
  await holds(page, 'Saturation', '128');
  await showsBars(page);
  await field(page, 'Mute').check();
  await eventually(async () => expect((await viewer.steer('state')).sound.muted).toBe(true));
});

test('input, norm and channel can be changed, and a second page follows', async () => {
  const viewer = await startViewer(VIEW);
  const [page, other] = [await visit(viewer, await newPage()), await visit(viewer, await newPage())];
  expect(await field(page, 'Channel').isVisible()).toBe(false);
  await field(page, 'Input').selectOption('Television');
  await holds(page, 'Channel', 'E5');
  await field(page, 'Next channel').click();
  await shows(page, '#health', 'No signal');
  await field(page, 'Channel').fill('471,25');
  await field(page, 'Channel').press('Enter');
  await holds(page, 'Channel', '21');
  await field(page, 'Norm').selectOption('NTSC');
  await holds(other, 'Norm', 'ntsc');
  await shows(other, '#frequency', '471.25 MHz');
  await showsBars(page);
});

test('a refusal is shown, and the control goes back to its true value', async () => {
  const page = await visit(await startViewer(VIEW), await newPage());
  await field(page, 'Exposure Time, Absolute').fill('90');
  await shows(page, '#notice', /while auto_exposure is on/);
  await holds(page, 'Exposure Time, Absolute', '250');
});

test('with a token, the page works and Snapshot saves a PNG', async () => {
  const page = await visit(await startViewer(`${VIEW} --host 0.0.0.0`), await newPage());
  await showsBars(page);
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Snapshot').click()]);
  expect(download.suggestedFilename()).toMatch(/^meteorcap-[\d-]+\.png$/);
  expect(barError(await decodeImage(readFileSync(await download.path())))).toBeLessThanOrEqual(4);
});

test("a device's names appear as text, never as markup", async () => {
  const name = '<b class="injected">&amp;</b>';
  const page = await newPage();
  await page.route('**/api/state', async (route) => {
    const state = await (await route.fetch()).json();
    const controls = state.controls.map((control) => ({ ...control, label: name, items: [name] }));
    await route.fulfill({
      json: { ...state, card: name, path: name, inputs: [{ index: 0, name }], controls },
    });
  });
  await visit(await startViewer(VIEW), page);
  for (const selector of ['#card', '#path', '#input option', '#controls span', '#controls option'])
    expect(await page.textContent(selector)).toBe(name);
  expect(await page.locator('.injected').count()).toBe(0);
});

test("at a phone's width nothing sticks out, and the picture stays in sight", async () => {
  const viewer = await startViewer('-d mock:v4l2 --channel E5 --size 360x288');
  const page = await visit(viewer, await newPage({ viewport: { width: 320, height: 640 } }));
  await field(page, 'Audio Mode').scrollIntoViewIfNeeded();
  expect(await page.evaluate(() => [document.documentElement.scrollWidth, scrollY > 0])).toEqual([320, true]);
  const { y, width } = await page.locator('#picture').boundingBox();
  expect([Math.round(y), Math.round(width)]).toEqual([0, 296]);
});

test('the page says when the viewer is gone, and comes back with it', async () => {
  const first = await startViewer(VIEW);
  const page = await visit(first, await newPage());
  await first.interrupt();
  await shows(page, '#health', 'Disconnected');
  await startViewer(`-d mock:bktr --size 160x120 --port ${first.port}`);
  await shows(page, '#path', 'mock:bktr');
  await eventually(async () => expect(await page.$eval('#picture', (image) => image.naturalWidth)).toBe(160));
});

async function siteWith(markup) {
  const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end(markup));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void site.close());
  return `http://127.0.0.1:${site.address().port}/`;
}

test("another site's page can show the camera only if it has the token", async () => {
  const viewers = [await startViewer(VIEW), await startViewer(`${VIEW} --token secret`)];
  const page = await newPage();
  await page.goto(await siteWith(viewers.map(({ urls }) => `<img src="${urls.still}">`).join('')));
  expect(await page.$$eval('img', (images) => images.map((image) => image.naturalWidth))).toEqual([0, 320]);
});

test('the mode and the turn can be chosen, a value typed, and the settings downloaded', async () => {
  const page = await visit(await startViewer(VIEW), await newPage());
  const sizeOnScreen = () => page.$eval('#picture', (image) => [image.naturalWidth, image.naturalHeight]);
  await field(page, 'Size').selectOption('640×480');
  await field(page, 'Turn').selectOption('90');
  await eventually(async () => expect(await sizeOnScreen()).toEqual([480, 640]));
  await field(page, 'Saturation value').fill('100%');
  await field(page, 'Saturation value').press('Enter');
  await holds(page, 'Saturation', '255');
  await holds(page, 'Saturation value', '255');
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Settings').click()]);
  expect(JSON.parse(readFileSync(await download.path()))).toMatchObject({
    mode: { width: 640 },
    controls: { saturation: 255 },
  });
});

test('sound has its own group, and a control is grey while an automatic mode holds it', async () => {
  const page = await visit(await startViewer(VIEW), await newPage());
  expect(await page.textContent('#sound-panel')).toMatch(/^(?!.*Brightness).*Volume/s);
  const opacity = () =>
    field(page, 'Exposure Time, Absolute').evaluate((input) => getComputedStyle(input.parentElement).opacity);
  expect(await opacity()).toBe('0.45');
  await field(page, 'Auto Exposure').selectOption({ label: 'Manual Mode' });
  await eventually(async () => expect(await opacity()).toBe('1'));
});

const playsFor = async (page, selector, seconds) => {
  const time = () => page.$eval(selector, (video) => video.currentTime);
  const start = await time();
  await eventually(async () => expect(await time()).toBeGreaterThan(start + seconds));
};

test('--video plays H.264 with its sound, and again after a change of size', async () => {
  const page = await visit(await startViewer(`${VIEW} --video --sound`), await newPage());
  await playsFor(page, '#video', 1);
  expect(barError(await decodeImage(await page.locator('#video').screenshot()))).toBeLessThanOrEqual(30);
  await page.getByText('Play sound').click();
  expect(await page.$eval('#video', (video) => [video.muted, video.webkitAudioDecodedByteCount > 0])).toEqual(
    [false, true],
  );
  await field(page, 'Size').selectOption('640×480');
  await eventually(async () => expect(await page.$eval('#video', (video) => video.videoWidth)).toBe(640));
  await playsFor(page, '#video', 1);
});

test('with sound, the pictures between the key frames are shown too', async () => {
  const page = await visit(await startViewer(`${VIEW} --video --sound`), await newPage());
  await playsFor(page, '#video', 4);
  const perSecond = await page.$eval(
    '#video',
    (video) => video.getVideoPlaybackQuality().totalVideoFrames / video.currentTime,
  );
  expect(perSecond).toBeGreaterThan(5);
});

test('a plain <video> plays the stream from another site, given the token', async () => {
  const { urls } = await startViewer(`${VIEW} --video --sound --token secret`);
  const page = await newPage();
  await page.goto(await siteWith(`<video src="${urls.video}" autoplay muted></video>`), {
    waitUntil: 'domcontentloaded',
  });
  await playsFor(page, 'video', 1);
});
