import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { record } from 'meteorcap';
import { expect, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import {
  expectRefusal,
  framesClaimed,
  json,
  meteorcap,
  start,
  startViewer,
  succeed,
  workplace,
} from '../cli/meteorcap.js';
import { barError, bars } from '../pixel/pictures.js';
import { ffmpeg } from './programs.js';

const SMALL = '--size 320x240 --norm PAL';

test.each([
  ['mock:v4l2', '--fps 15', 'a.y4m', { codec: 'rawvideo', rate: '15/1' }],
  ['mock:bktr', '--norm NTSC', 'a.y4m', { rate: '30000/1001' }],
  ['mock:meteor', '--norm PAL --step 2', 'a.y4m', { rate: '25/2' }],
  ['mock:bktr', '--norm NTSC', 'a.mp4', { codec: 'h264', rate: '30000/1001' }],
  ['mock:v4l2', '--fps 60', 'a.mov', { codec: 'h264', rate: '60/1' }],
  ['mock:meteor', '--norm PAL', 'a.mkv', { codec: 'h264', rate: '25/1' }],
  ['mock:v4l2', '--fps 30', 'a.webm', { codec: 'vp9', rate: '30/1' }],
  ['mock:bktr', '--norm PAL', 'a.avi', { codec: 'mpeg4', rate: '25/1' }],
  ['mock:bktr', '', 'a.mjpeg', { codec: 'mjpeg' }],
  ['mock:meteor', '', 'shot-%04d.png', { codec: 'png' }],
])('ffprobe confirms the recording of %s %s as %s', async (device, options, file, expected) => {
  const place = workplace();
  await succeed(`record ${file} -d ${device} --size 320x240 --frames 8 ${options}`, place);
  expect(probe(place.path(file))).toMatchObject({ size: '320x240', frames: 8, ...expected });
});

test('a raw recording plays with the format that the command reports', async () => {
  const place = workplace();
  const { format, width, height } = await json('record a.raw -d mock:bktr --size 320x240 --frames 5', place);
  const input = `-f rawvideo -pixel_format ${format} -video_size ${width}x${height}`;
  expect(probe(place.path('a.raw'), input)).toMatchObject({ size: '320x240', frames: 5 });
});

test.each([
  ['png', 'png'],
  ['jpg', 'mjpeg'],
  ['ppm', 'ppm'],
  ['pgm', 'pgm'],
])('ffprobe confirms a %s still', async (extension, codec) => {
  const place = workplace();
  await succeed(`snap a.${extension} -d mock:meteor ${SMALL}`, place);
  expect(probe(place.path(`a.${extension}`))).toMatchObject({ codec, size: '320x240', frames: 1 });
});

test('BT.709 keeps its colours through ffmpeg, with the options that the user gives', async () => {
  const file = workplace().path('a.mkv');
  const frame = bars('yuv420p', { colorSpace: { matrix: 'bt709', range: 'limited' } });
  const { width, height } = frame;
  await record(Readable.from([frame]), file, { ffmpeg: ['-c:v', 'ffv1'] });
  expect(probe(file)).toMatchObject({ codec: 'ffv1', matrix: 'bt709', frames: 1 });
  const rgb = ffmpeg('', ['-i', file], '-pix_fmt rgb24 -f rawvideo -');
  expect(barError({ data: rgb, width, height })).toBeLessThanOrEqual(5);
});

test.each(['my holiday.mkv', '-y.mkv', 'pipe:1.mkv', "100%done; it's $HOME.mkv"])(
  'ffmpeg takes %s as a name',
  async (name) => {
    const place = workplace();
    await succeed([...`record -d mock:bktr ${SMALL} --frames 2 --`.split(' '), name], place);
    expect(place.names()).toEqual([name]);
    expect(probe(place.path(name)).frames).toBe(2);
  },
);

/** A card whose pictures do not compress, so that a file grows at once. */
function noisyPlace() {
  const place = workplace();
  const pictureFiles = ['0', '1', '2', '3', '4', '5', '6'];
  for (const name of pictureFiles) writeFileSync(place.path(name), randomBytes(160 * 120));
  return { ...place, card: { formats: ['gray'], sizes: [{ columns: 160, rows: 120 }], pictureFiles } };
}

test.each([
  ['a.mp4', 'Ctrl-C', 0],
  ['a.mkv', 'Ctrl-C', 0],
  ['a.mp4', 'an unplug', 1],
  ['a.y4m', 'an unplug', 1],
])('%s plays after %s, with as many frames as the command says', async (file, end, expected) => {
  const place = noisyPlace();
  const command = start(`record ${file} --fps 60`, place);
  await place.grows(file, 20_000);
  await (end === 'Ctrl-C' ? command.interrupt() : command.steer('unplug'));
  const { status, stderr } = await command.done;
  expect(probe(place.path(file)).frames).toBe(framesClaimed(stderr));
  expect(status).toBe(expected);
});

test.each(['a.mp4', 'a.mkv', 'a.mjpeg'])(
  '%s plays after running out of room, with as many frames as the command says',
  async (file) => {
    const place = noisyPlace();
    const { status, stderr } = await meteorcap(`record ${file} --fps 60`, {
      ...place,
      shell: 'ulimit -f 1200; exec "$@"',
    });
    expect(stderr).toMatch(/\nmeteorcap: Cannot write/);
    expect(probe(place.path(file)).frames).toBe(framesClaimed(stderr));
    expect(status).toBe(1);
  },
);

test.each([
  [['a.nonsense'], 2, /ffmpeg knows no type/],
  [['a.mkv', '--ffmpeg', '-c:v nonsense'], 1, /ffmpeg failed: .*nonsense/],
])("ffmpeg's refusal of %j is one line, and leaves no file", async (args, status, cause) => {
  const place = workplace();
  expectRefusal(
    await meteorcap([...`record -d mock:bktr ${SMALL}`.split(' '), ...args], place),
    status,
    cause,
  );
  expect(place.names()).toEqual([]);
});

test('a pipe into ffmpeg ends quietly when ffmpeg has had enough', async () => {
  const place = workplace();
  const shell = '{ "$@"; echo "status $?" >&2; } | ffmpeg -v error -i - -frames:v 3 a.mkv';
  expect((await meteorcap(`record - -d mock:bktr ${SMALL}`, { ...place, shell })).stderr).toBe('status 0\n');
  expect(probe(place.path('a.mkv'))).toMatchObject({ size: '320x240', rate: '25/1', frames: 3 });
});

test("ffprobe reads the viewer's MJPEG", async () => {
  const { urls } = await startViewer(`-d mock:bktr ${SMALL}`);
  const input = '-f mpjpeg -analyzeduration 1 -read_intervals %+#5';
  expect(probe(urls.stream, input)).toMatchObject({ codec: 'mjpeg', size: '320x240', frames: 5 });
});
