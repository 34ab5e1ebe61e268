import { execFileSync } from 'node:child_process';
import { open } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { json, meteorcap, succeed, workplace } from '../../cli/meteorcap.js';
import { contract } from '../../contract/index.js';
import { expectLikeness } from '../../contract/likeness.js';
import { EM28XX } from '../../contract/profile-rigs.js';
import { stickContract } from '../../contract/sticks.js';
import { run } from '../../support/child.js';
import { nextFrame } from '../../support/frames.js';
import { closing } from '../../support/mock.js';
import { usbCamera } from '../usb-camera.js';
import { v4l2Ctl } from '../vivid.js';
import { fieldNumbers } from './fields.js';

const stick = usbCamera('saa7115', 'tuner', 'tuner-simple', 'tda9887', 'em28xx', 'em28xx-v4l');
let path;

/** The driver takes seconds to probe a stick, so one serves every test, put back as it started. */
async function reset() {
  path ??= await stick.plug({ kind: 'em28xx' });
  await stick.order('source composite 50');
  await stick.order('slow 1');
  v4l2Ctl('-d', path, '--set-input=0', '--set-standard=pal', '--set-freq=175.25');
  v4l2Ctl('-d', path, '--set-fmt-video=width=720,height=576,pixelformat=YUYV');
  return path;
}

test('the profile has what the driver has', async () => {
  await expectLikeness(await reset(), { like: 'em28xx', tuner: true });
});

// The simulated decoder's picture does not follow its controls.
contract('em28xx', { ...EM28XX, fixedPicture: true, path: reset });
stickContract('em28xx', { plug: reset, cutCable: () => stick.order('source composite 0') });

test('a short field comes unflagged, as on the profile', async () => {
  const device = await closing(open(await reset()));
  await device.setGeometry(EM28XX.geometry);
  await stick.order('slow 5');
  const frames = device.captureFrames();
  await frames.next();
  await stick.order('short 2');
  const lastBytes = [];
  while (lastBytes.length < 6) lastBytes.push((await nextFrame(frames)).data.at(-1));
  // No picture has reached the bottom of that buffer yet.
  expect(lastBytes.filter((byte) => byte === 0)).toHaveLength(1);
});

describe('the commands', () => {
  test('scan finds exactly the three stations, from any input', async () => {
    v4l2Ctl('-d', await reset(), '--set-input=1');
    const found = await json(`scan -d ${path} --settle 1ms`);
    expect(found.map(({ name }) => name)).toEqual(['E3', 'E5', '21']);
    expect(v4l2Ctl('-d', path, '--get-input')).toContain('Composite');
  });

  test('info and doctor report a missing signal', async () => {
    v4l2Ctl('-d', await reset(), '--set-input=1');
    expect((await succeed(`info -d ${path}`)).stdout).toMatch(/Signal +present/);
    await stick.order('source composite 0');
    expect((await succeed(`info -d ${path}`)).stdout).toMatch(/Signal +none/);
    expect((await meteorcap(`doctor -d ${path}`)).stdout).toMatch(/note +signal +The input has none/);
  });

  test("tune leaves the input of another program's capture alone", async () => {
    const device = await closing(open(await reset()));
    await device.setInput('composite');
    await device.setGeometry(EM28XX.geometry);
    await device.frames({ queue: 1 }).next();
    await succeed(`tune E3 -d ${path}`);
    expect([(await device.getInput()).kind, await device.tuner.getFrequency()]).toEqual([
      'composite',
      55_250_000,
    ]);
  });

  test('record --lossless holds every field, in order', async () => {
    const place = workplace();
    const count = 25;
    await reset();
    await succeed(`record a.mkv --lossless --frames ${count} --size 160x120 -d ${path}`, place);
    const decode = `-v error -i ${place.path('a.mkv')} -vsync passthrough -pix_fmt yuyv422 -f rawvideo -`;
    const bytes = execFileSync('ffmpeg', decode.split(' '));
    const frameBytes = 160 * 120 * 2;
    expect(bytes.length).toBe(count * frameBytes);
    const fields = Array.from({ length: count }, (_, at) =>
      fieldNumbers(bytes.subarray(at * frameBytes), 160),
    ).flat();
    expect(fields).toEqual(fields.map((_, at) => fields[0] + at));
    const order = execFileSync('ffprobe', ['-v', 'error', '-show_frames', place.path('a.mkv')]).toString();
    expect(order.match(/top_field_first=1/g)).toHaveLength(count);
  });
});

test('test:hardware passes on it', async () => {
  const env = { ...process.env, SUITE: 'hardware', METEORCAP_DEVICE: await reset() };
  const args = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--configLoader',
    'native',
    'contract',
    '-t',
    'analogue',
  ];
  const { status, stdout, stderr } = await run(process.execPath, args, { env });
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/4 passed/);
});
