// The built command on the real driver. It takes seconds to start here, so each run shows several things.
import { execFileSync } from 'node:child_process';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import {
  eventually,
  framesClaimed,
  json,
  meteorcap,
  start,
  startViewer,
  succeed,
  workplace,
} from '../cli/meteorcap.js';
import { reloadVivid, VIDEO, v4l2Ctl } from './vivid.js';

const SMALL = '--size 320x180 --format YUYV';
const FRAME_BYTES = 320 * 180 * 2;

beforeEach(() => reloadVivid());

test('list --watch names vivid once, and follows it out and in', async () => {
  const watch = start('list --watch');
  await watch.says(/^\+ .*\n/m);
  // The watch may still be looking at vivid's other nodes.
  await eventually(() => execFileSync('rmmod', ['vivid'], { stdio: 'pipe' }));
  await watch.says(/^- /m);
  execFileSync('modprobe', ['vivid']);
  await watch.says(/^- .*\n\+ .*\n/m);
  const { stdout } = await watch.interrupt();
  expect(stdout.replaceAll(/ +/g, ' ')).toBe(
    [...'+-+'].map((sign) => `${sign} ${VIDEO} v4l2 vivid vivid\n`).join(''),
  );
});

test('v4l2-ctl reads back what set and tune have done, and info reports it', async () => {
  await succeed('set contrast=140 mute=on test_pattern=csc integer_64_bits=9007199254740993');
  expect(await json('tune e5 --norm PAL')).toMatchObject({ frequency: 175_250_000, signal: 1 });
  expect(v4l2Ctl('-C', 'contrast,mute,test_pattern,integer_64_bits', '--get-freq', '--get-input')).toMatch(
    /(?=.*contrast: 140)(?=.*mute: 0)(?=.*pattern: 2)(?=.*9007199254740993)(?=.*175\.25)(?=.*input : 1)/s,
  );
  const { stdout } = await succeed('info');
  expect(stdout).toMatch(/\* 1 +TV.*\* pal.*bayer_bggr8.*channel E5.*contrast +140/s);
});

test('ffprobe confirms a still and a recording from the first device', async () => {
  const place = workplace();
  await succeed(`snap a.ppm ${SMALL} --fps 5`, place);
  await succeed(`record a.y4m ${SMALL} --fps 10 --duration 1s`, place);
  expect(probe(place.path('a.ppm'))).toMatchObject({ size: '320x180', frames: 1 });
  expect(probe(place.path('a.y4m'))).toMatchObject({ size: '320x180', rate: '10/1', frames: 10 });
});

test('an unplug leaves whole frames, and says how many', async () => {
  const place = workplace();
  const command = start(`record a.raw ${SMALL} --fps 10`, place);
  await place.grows('a.raw', 2 * FRAME_BYTES);
  v4l2Ctl('--set-ctrl', 'disconnect=1');
  const { status, stderr } = await command.done;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/\nmeteorcap: .*disconnected.*\n$/)]);
  expect(place.size('a.raw')).toBe(framesClaimed(stderr) * FRAME_BYTES);
});

test('a disk that fills up leaves whole frames, and says how many', async () => {
  const { cwd, path, read } = workplace();
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=400k', 'small', cwd]);
  onTestFinished(() => void execFileSync('umount', [cwd]));
  const { status, stderr } = await meteorcap(`record ${path('a.raw')} ${SMALL} --fps 10`);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/holds 3 frames.*\n.*the disk is full.\n$/)]);
  expect(read('a.raw')).toHaveLength(3 * FRAME_BYTES);
});

test('the viewer serves vivid, also after a change of input and of a control', async () => {
  const { urls, interrupt } = await startViewer(`${SMALL} --fps 2`);
  for (const change of [
    { what: 'control', name: 'hue', value: '9' },
    { what: 'input', value: 'svideo' },
  ]) {
    const init = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(change),
    };
    expect((await fetch(`${urls.page}api/change`, init)).status).toBe(200);
  }
  expect((await fetch(urls.still)).status).toBe(200);
  expect((await interrupt()).status).toBe(0);
  expect(v4l2Ctl('-C', 'hue', '--get-input')).toMatch(/hue: 9.*S-Video/s);
});

test.each([
  ['captions', /Hello world!/],
  ['radio 95.0', /Id +8088.*Station +95000.0/s],
])('%s finds its own node, and reads what vivid sends', async (args, text) => {
  const command = start(args);
  await command.says(text);
  expect((await command.interrupt()).status).toBe(0);
});

test('teletext sets up the tuner and PAL, and prints a page of vivid', async () => {
  expect((await succeed('teletext')).stdout).toMatch(/Page: 100 Row: 10/);
});
