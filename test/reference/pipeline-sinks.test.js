import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import wrtc from '@roamhq/wrtc';
import { createFrame, encodeImage, toVideoFrameInit, toWrtcFrame } from 'meteorcap';
import { expect, test } from 'vitest';
import { barError, bars, COLOR_SPACES, noise, paint, toJpeg, withoutTables } from '../pixel/pictures.js';
import { run, scratchFolder } from './programs.js';

const folder = scratchFolder();

async function throughWrtc(frame) {
  const source = new wrtc.nonstandard.RTCVideoSource();
  const track = source.createTrack();
  const sink = new wrtc.nonstandard.RTCVideoSink(track);
  const received = new Promise((resolve) => {
    sink.onframe = (event) => resolve(event.frame);
  });
  source.onFrame(toWrtcFrame(frame));
  const i420 = await received;
  sink.stop();
  track.stop();
  const rgba = { width: i420.width, height: i420.height, data: new Uint8Array(i420.width * i420.height * 4) };
  wrtc.nonstandard.i420ToRgba(i420, rgba);
  return rgba;
}

test.each(COLOR_SPACES)('wrtc shows the bars of $matrix $range', async (colorSpace) => {
  expect(barError(await throughWrtc(bars('yuyv422', { colorSpace, padding: 4 })))).toBeLessThanOrEqual(4);
});

test('wrtc takes a frame of odd size', async () => {
  expect(await throughWrtc(paint('rgb24', 33, 17, noise))).toMatchObject({ width: 33, height: 17 });
});

/** Runs in Chromium: draws each picture, and leaves the pixels in the page. */
function draw(inits) {
  const sources = [
    ...inits.map((init) => new VideoFrame(Uint8Array.from(init.data), init)),
    ...document.images,
  ];
  const pictures = sources.map((source) => {
    const context = new OffscreenCanvas(128, 16).getContext('2d');
    context.drawImage(source, 0, 0);
    return [...context.getImageData(0, 0, 128, 16).data];
  });
  document.documentElement.textContent = `RESULT${JSON.stringify(pictures)}RESULT`;
}

test('Chromium draws the right colours from VideoFrame inits and from repaired MJPEG', async () => {
  const frames = [
    ...['yuyv422', 'yuv420p', 'yuv422p', 'nv12'].flatMap((format) =>
      COLOR_SPACES.map((colorSpace) => bars(format, { colorSpace, padding: 4 })),
    ),
    ...['rgba', 'bgr0', 'rgb24', 'bayer_grbg8'].map((format) => bars(format)),
  ];
  // Drivers often leave alpha zero.
  const clear = bars('bgra');
  for (let at = 3; at < clear.data.length; at += 4) clear.data[at] = 0;
  frames.push(clear);
  const inits = frames.map(toVideoFrameInit).map((init) => ({ ...init, data: [...init.data] }));
  const mjpeg = createFrame({
    data: withoutTables(await toJpeg(bars('rgb24'))),
    width: 128,
    height: 16,
    format: 'mjpeg',
  });
  const image = `<img src="data:image/jpeg;base64,${(await encodeImage(mjpeg, 'jpeg')).toString('base64')}">`;
  const page = join(folder, 'page.html');
  writeFileSync(page, `${image}<script>onload = () => (${draw})(${JSON.stringify(inits)})</script>`);

  // The page is a local file, and the browser is kept off the network.
  const flags = [
    '--headless',
    '--no-sandbox',
    '--disable-gpu',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND',
  ];
  const dom = run('chromium', [
    ...flags,
    `--user-data-dir=${folder}/profile`,
    '--dump-dom',
    pathToFileURL(page).href,
  ]);
  const pictures = JSON.parse(dom.toString().split('RESULT')[1]);
  expect(pictures).toHaveLength(frames.length + 1);
  [...frames, mjpeg].forEach(({ format, colorSpace }, index) => {
    const data = pictures[index];
    // Without a GPU, Chromium caps the gain of U in limited-range BT.709, which costs blue up to 10 levels.
    if (colorSpace.matrix === 'bt709' && colorSpace.range === 'limited') {
      expect(barError({ data, width: 128, height: 16 })).toBeLessThanOrEqual(10);
      for (let at = 2; at < data.length; at += 4) data[at] = data[at] < 96 ? 0 : 191;
    }
    expect(
      barError({ data, width: 128, height: 16 }),
      `${format} ${colorSpace.matrix} ${colorSpace.range}`,
    ).toBeLessThanOrEqual(4);
  });
});
