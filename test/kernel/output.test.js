import { pipeline } from 'node:stream/promises';
import { createFrame, open, openOutput } from 'meteorcap';
import { expect, test } from 'vitest';
import { failureOf, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { loopSVideo, mappingsOfDevice, reloadVivid, VIDEO, v4l2Ctl } from './vivid.js';

const SIZE = { columns: 720, rows: 576 };

/** Each byte depends on its place and on `seed`, so a shifted or stale picture cannot pass. */
function pattern(bytes, seed) {
  return Buffer.alloc(bytes, Buffer.from(Array.from({ length: 251 }, (_, at) => (at * 7 + seed) & 0xff)));
}

test.each([
  ['yuyv422', 2, 'multiplanar=1'],
  ['nv12', 1.5, 'multiplanar=2'],
])('%s frames written to the output come back on the input', async (oformat, bytesPerPixel, option) => {
  reloadVivid(option);
  loopSVideo();
  const output = await closing(openOutput('/dev/video1'));
  const device = await closing(open(VIDEO));
  await output.setOutput(0);
  await device.setInput('svideo');
  for (const each of [output, device]) {
    await each.setNorm('pal');
    await each.setGeometry({ ...SIZE, oformat, frames: 3 }, { exact: true });
  }

  const pictures = [1, 2].map((seed) => pattern(SIZE.columns * SIZE.rows * bytesPerPixel, seed));
  let seen = 0;
  function* playing() {
    while (seen < pictures.length)
      yield createFrame({ data: pictures[seen], width: SIZE.columns, height: SIZE.rows, format: oformat });
  }
  const played = pipeline(playing, output.createWriteStream());
  played.catch(() => {});
  for await (const { data } of device.captureFrames({ count: 200 })) {
    if (data.equals(pictures[seen]) && ++seen === pictures.length) break;
  }
  expect(seen).toBe(pictures.length);
  await played;
  expect(mappingsOfDevice()).toEqual([]);
});

test('unplugging ends a run of writes with one clear error', async () => {
  reloadVivid();
  const output = await closing(openOutput('/dev/video1'));
  await output.setGeometry({ ...SIZE, oformat: 'gray' });
  const picture = pattern(SIZE.columns * SIZE.rows, 0);
  const writing = async () => {
    for (let count = 0; ; count++) {
      await output.write(picture);
      if (count === 8) v4l2Ctl('--set-ctrl', 'disconnect=1');
    }
  };
  expect(await failureOf(writing())).toEqual(withCode('ERR_DISCONNECTED'));
});

test('an output is told the field order of its frames', async () => {
  reloadVivid();
  const output = await closing(openOutput('/dev/video1'));
  await output.setOutput(0);
  const [width, height] = [720, 576];
  await output.write(
    createFrame({ data: Buffer.alloc(width * height), width, height, format: 'gray', field: 'bottom-first' }),
  );
  expect(v4l2Ctl('-d', '/dev/video1', '--get-fmt-video-out')).toContain('Interlaced Bottom-Top');
});
