import { chmodSync, lstatSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createFrame } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { expect, test } from 'vitest';
import { barError, bars, decodeImage, toJpeg, withoutTables } from '../pixel/pictures.js';
import { eventually, expectRefusal, json, meteorcap, start, succeed, workplace } from './meteorcap.js';

const SNAP = 'snap -d mock:bktr --size 320x240';

test.each([
  ['a.png', '\x89PNG'],
  ['a.JPG', '\xff\xd8\xff'],
  ['a.ppm', 'P6\n320 240\n'],
  ['a.pgm', 'P5\n320 240\n'],
])('snap %s writes the type of its extension', async (name, magic) => {
  const place = workplace();
  const result = await json(`${SNAP} ${name}`, place);
  expect(result).toMatchObject({ file: name, width: 320, height: 240, bytes: place.size(name) });
  expect(place.read(name).toString('latin1', 0, magic.length)).toBe(magic);
  expect(place.names()).toEqual([name]);
});

test('snap - writes the test card to standard output', async () => {
  const picture = await decodeImage((await succeed(`${SNAP} - --deinterlace`)).bytes);
  expect(barError(picture)).toBeLessThanOrEqual(4);
});

test("a camera's first frames are passed over while its exposure settles, and a capture card's are not", async () => {
  const numberWith = async (options) => {
    const command = start(`snap - --type pgm --size 320x240 ${options}`, { card: { clock: 'manual' } });
    await eventually(async () => expect((await command.steer('state')).capturing).toBe(true));
    command.child.send(['step', 40]);
    const data = (await command.done).bytes.subarray(-320 * 240);
    return readFrameNumber(createFrame({ data, width: 320, height: 240, format: 'gray' }));
  };
  expect(await numberWith('')).toBe(30);
  expect(await numberWith('--skip 3')).toBe(3);
  expect(await numberWith('--input composite')).toBe(0);
});

test('a camera that was left in H.264 gives a still from its MJPEG', async () => {
  const place = workplace();
  writeFileSync(place.path('frame'), withoutTables(await toJpeg(bars('rgb24'))));
  const card = { formats: ['h264', 'mjpeg'], sizes: [{ columns: 128, rows: 16 }], pictureFiles: ['frame'] };
  await succeed('snap a.png --skip 0', { ...place, card });
  expect(barError(await decodeImage(place.read('a.png')))).toBeLessThanOrEqual(4);
});

function withOldFile() {
  const place = workplace();
  writeFileSync(place.path('old.ppm'), 'precious');
  const expectKept = () =>
    expect([place.names(), String(place.read('old.ppm'))]).toEqual([['old.ppm'], 'precious']);
  return { ...place, expectKept };
}

test('an existing file is kept without --force', async () => {
  const place = withOldFile();
  expectRefusal(await meteorcap(`${SNAP} old.ppm`, place), 2, /old.ppm exists. Add --force/);
  place.expectKept();
});

test('--force replaces a file through its link, and keeps its mode', async () => {
  const place = withOldFile();
  chmodSync(place.path('old.ppm'), 0o600);
  symlinkSync('old.ppm', place.path('link.ppm'));
  await succeed(`${SNAP} link.ppm --force`, place);
  expect(place.size('old.ppm')).toBeGreaterThan(320 * 240 * 3);
  expect(statSync(place.path('old.ppm')).mode & 0o777).toBe(0o600);
  expect(lstatSync(place.path('link.ppm')).isSymbolicLink()).toBe(true);
});

test.each([
  ['the device', { card: { api: 'bktr', before: [['fail', 'mmap', 'ENOMEM']] } }, /ENOMEM/],
  ['the disk', { card: { api: 'bktr' }, shell: 'ulimit -f 16; exec "$@"' }, /Cannot write old.ppm/],
])('a snap that fails on %s leaves the old file whole', async (_, options, cause) => {
  const place = withOldFile();
  expectRefusal(await meteorcap('snap old.ppm --force', { ...place, ...options }), 1, cause);
  place.expectKept();
});

async function waitingSnap(args, place) {
  const command = start(`snap ${args} --skip 0 --timeout 0`, { ...place, card: { before: [['stall']] } });
  await eventually(async () => expect((await command.steer('state')).capturing).toBe(true));
  return command;
}

test('Ctrl-C ends a waiting snap with status 130, and leaves the old file whole', async () => {
  const place = withOldFile();
  expect(await (await waitingSnap('old.ppm --force', place)).interrupt()).toMatchObject({
    status: 130,
    stderr: '',
  });
  place.expectKept();
});

test('a file that appears during the capture is not overwritten', async () => {
  const place = workplace();
  const command = await waitingSnap('a.ppm', place);
  writeFileSync(place.path('a.ppm'), 'mine');
  await command.steer('resume');
  expectRefusal(await command.done, 2, /a.ppm exists/);
  expect([place.names(), String(place.read('a.ppm'))]).toEqual([['a.ppm'], 'mine']);
});

test('--crop works on a camera that cannot crop, and --rotate, --flip and --label follow it', async () => {
  const place = workplace();
  const steps = '--crop 160x100+80+0 --rotate -90 --flip vertical --label %T --skip 0';
  expect(await json(`snap a.pgm -d mock:uvcvideo ${steps}`, place)).toMatchObject({
    width: 100,
    height: 160,
  });
  const pixels = place.read('a.pgm').subarray(-100 * 160);
  // The label's box, then the yellow bar above the cyan one.
  expect([pixels[0], pixels[100 * 40], pixels[100 * 120]]).toEqual([0, 169, 134]);
  expect(await json(`record a.y4m -n 1 -d mock:uvcvideo ${steps}`, place)).toMatchObject({
    width: 100,
    height: 160,
  });
  expectRefusal(await meteorcap('snap b.pgm -d mock:uvcvideo --crop 641x9', place), 2, /which is 640x480/);
  expectRefusal(await meteorcap('set -d mock:uvcvideo --crop 64x48', place), 1, /crop in software/);
});

test("--range overrides the device's own", async () => {
  const place = workplace();
  await succeed('snap a.pgm -d mock:uvcvideo --skip 0 --range full', place);
  expect(place.read('a.pgm').at(-640 * 480)).toBe(180);
});
