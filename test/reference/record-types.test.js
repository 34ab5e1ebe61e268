// What the files hold, for each type and each kind of source. CI runs this on two releases of FFmpeg.
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { convert, convertAsync, createFrame, diagnose, encodeImage, open, record } from 'meteorcap';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { argumentsFor } from '../../lib/record/ffmpeg/arguments.ts';
import { expectRefusal, meteorcap, succeed, workplace } from '../cli/meteorcap.js';
import { barError, bars, noise, paint, times } from '../pixel/pictures.js';
import { closing, mockCard } from '../support/mock.js';
import { film, flat } from '../support/sources.js';
import { h264Pictures } from './live.js';
import { ffmpeg, inspect, packetsIn, run } from './programs.js';

const CODECS = {
  mp4: 'h264',
  mkv: 'h264',
  mov: 'h264',
  webm: 'vp9',
  avi: 'mpeg4',
  ts: 'h264',
  mpg: 'mpeg2video',
};

async function webcam(format, options) {
  const device = await closing(open(mockCard({ like: 'uvcvideo', ...options }).path));
  await device.setMode({ width: 320, height: 240, format, fps: 30 });
  return device;
}

async function tapeCard(norm) {
  const device = await closing(open(mockCard().path));
  await device.setInput('svideo');
  await device.setNorm(norm);
  await device.setGeometry({ columns: 720, rows: norm === 'pal' ? 576 : 480 });
  return device;
}

const SOURCES = {
  yuyv: [() => webcam('yuyv422'), {}, '320x240'],
  mjpeg: [() => webcam('mjpeg'), {}, '320x240'],
  interlaced: [() => tapeCard('ntsc'), { crop: { left: 0, top: 0, width: 160, height: 122 } }, '160x120'],
  odd: [() => webcam('mjpeg'), { width: 213, height: 161 }, '212x160'],
};

const jpegOf = (width, height, level) => encodeImage(flat(level, { width, height }), 'jpeg');
const asMjpeg = (data, width, height) => createFrame({ data, width, height, format: 'mjpeg' });
const decoded = (file) => inspect(file, '-show_streams -count_frames').streams;

async function recordLosslessly(frame) {
  const source = film(1, () => frame);
  const { files } = await record(source, workplace().path('a.mkv'), { lossless: true });
  return files[0];
}

describe.each(Object.keys(CODECS))('.%s', (type) => {
  test.each(Object.keys(SOURCES))('takes a source that is %s, with and without sound', async (name) => {
    const [openSource, steps, size] = SOURCES[name];
    const [device, place] = [await openSource(), workplace()];
    const summaries = await Promise.all(
      [false, true].map((sound) =>
        record(device, place.path(`${sound}.${type}`), { count: 10, sound, ...steps }),
      ),
    );
    for (const [at, { files, frames, bytes }] of summaries.entries()) {
      const [video, ...others] = decoded(files[0]);
      expect([video.codec_name, `${video.width}x${video.height}`]).toEqual([CODECS[type], size]);
      expect([frames, Number(video.nb_read_frames), bytes]).toEqual([10, 10, readFileSync(files[0]).length]);
      expect(others.map(({ codec_type }) => codec_type)).toEqual(times(at, () => 'audio'));
    }
  });
});

test.each([
  ['a.mkv', 2],
  ['a.mp4', 0.5],
  ['a.avi', 4],
  ['a.mpg', 5],
  ['a.mp4', 60_000 / 1001],
])('%s keeps a rate of %f', async (name, fps) => {
  const { files } = await record(film(12, flat, fps), workplace().path(name));
  const { frames } = inspect(files[0], '-show_entries frame=best_effort_timestamp_time');
  const [first, , , , , , , , , , eleventh] = frames.map((frame) => Number(frame.best_effort_timestamp_time));
  expect([frames.length, (eleventh - first) * fps]).toEqual([12, expect.closeTo(10, 1)]);
});

describe('tags', () => {
  const looks = [
    [{ matrix: 'bt709', range: 'limited' }, 'bt709', 'tv'],
    [{ matrix: 'bt601', range: 'full' }, 'smpte170m', 'pc'],
  ];
  const files = [
    ['a.mp4', {}],
    ['a.mkv', { lossless: true }],
  ];
  test.each(files.flatMap((file) => looks.map((look) => [...file, ...look])))(
    '%s %j states %j, and shows its colours',
    async (name, options, colorSpace, color_space, color_range) => {
      const frame = bars('yuv420p', { colorSpace });
      const [file] = (
        await record(
          film(3, () => frame),
          workplace().path(name),
          options,
        )
      ).files;
      expect(inspect(file).streams[0]).toMatchObject({ color_space, color_range });
      const data = ffmpeg('', ['-i', file], '-frames:v 1 -pix_fmt rgb24 -f rawvideo -');
      expect(barError({ ...frame, data })).toBeLessThanOrEqual(6);
    },
  );

  test.each([
    ['a.ts', 'pal', 1, /12:11|59:54/],
    ['a.mpg', 'ntsc', 0, /10:11|8:9/],
    ['a.mov', 'pal', 1, /12:11|59:54/],
  ])('%s from %s has its field order and aspect', async (name, norm, top_field_first, aspect) => {
    const { files } = await record(await tapeCard(norm), workplace().path(name), { count: 3 });
    const { frames, streams } = inspect(files[0], '-show_frames -show_streams');
    expect(frames[1]).toMatchObject({ interlaced_frame: 1, top_field_first });
    expect(streams[0].sample_aspect_ratio).toMatch(aspect);
  });
});

describe('lossless', () => {
  test.each([
    ['yuvj422p', 'yuv422p'],
    ['yuvj420p', 'yuv420p'],
    ['yuvj444p', 'rgb24'],
  ])("holds every level of a camera's %s JPEG, as %s", async (sampling, format) => {
    const ramp = Buffer.from(
      times(256 * 16 * 3, (at) => (at < 256 * 8 * 3 ? Math.floor(at / 3) : at * 37) % 256),
    );
    const jpeg = ffmpeg(
      ramp,
      `-f rawvideo -s 256x16 -pix_fmt rgb24 -i - -pix_fmt ${sampling} -q:v 1 -f mjpeg -`,
    );
    const frame = asMjpeg(jpeg, 256, 16);
    const wanted = (
      await convertAsync(frame, format, format === 'rgb24' ? {} : { colorSpace: { range: 'full' } })
    ).data;
    const file = await recordLosslessly(frame);
    expect(Math.max(...wanted) - Math.min(...wanted)).toBeGreaterThan(250);
    if (format !== 'rgb24')
      expect(inspect(file).streams[0]).toMatchObject({ pix_fmt: format, color_range: 'pc' });
    expect(ffmpeg('', ['-i', file], `-color_range pc -pix_fmt ${format} -f rawvideo -`).equals(wanted)).toBe(
      true,
    );
  });

  test.each([
    ['yuv444p', 3, 0xffff],
    ['nv24', 3, 0xffff],
    ['nv42', 3, 0xffff],
    ['p010le', 3, 0xffc0],
    ['gray10le', 2, 0x03ff],
    ['gray12le', 2, 0x0fff],
  ])('holds every bit of %s', async (format, bytesPerPixel, mask) => {
    const samples = Uint16Array.from(times((32 * 24 * bytesPerPixel) / 2, (at) => (at * 40_503) & mask));
    const frame = createFrame({ data: samples, width: 32, height: 24, format });
    const file = await recordLosslessly(frame);
    const stored = ffmpeg(
      '',
      ['-i', file],
      `-color_range ${format.startsWith('gray') ? 'pc' : 'tv'} -pix_fmt ${format} -f rawvideo -`,
    );
    expect(stored.equals(frame.data)).toBe(true);
  });
});

describe('copy', () => {
  const h264 = () =>
    h264Pictures(100, 25).map((data) => createFrame({ data, width: 64, height: 48, format: 'h264' }));
  const mjpeg = () => Promise.all(times(100, async (at) => asMjpeg(await jpegOf(64, 48, 2 * at), 64, 48)));
  const hashes = (file, ...input) =>
    ffmpeg('', input, ['-i', file], '-f framecrc -')
      .toString()
      .match(/0x\w+$/gm);

  test.each([
    ['MJPEG', mjpeg],
    ['H.264', h264],
  ])(
    'of %s to Matroska needs no ffmpeg, seeks, passes mkvinfo, and plays when cut short',
    async (_, make) => {
      const [frames, file] = [await make(), workplace().path('a.mkv')];
      vi.stubEnv('PATH', '');
      const summary = await record(
        film(100, (at) => frames[at]),
        file,
        { copy: true },
      ).finally(vi.unstubAllEnvs);
      expect(summary).toMatchObject({ frames: 100, bytes: readFileSync(file).length });
      expect(Number(inspect(file, '-show_format').format.duration)).toBeCloseTo(4, 1);
      const all = hashes(file);
      expect([all.length, hashes(file, '-ss', '3')]).toEqual([100, all.slice(75)]);
      const report = run('mkvinfo', ['--all', '--abort-on-warnings', file]).toString();
      expect(report).not.toMatch(/unknown|error|warning/i);
      expect(report.match(/Cue point/g)).toHaveLength(4);
      truncateSync(file, summary.bytes >> 1);
      expect(packetsIn(file).length).toBeGreaterThan(35);
    },
  );

  test('of H.264 that sends its parameters only once is cut at every key frame all the same', async () => {
    const [frames, START] = [h264(), '\0\0\0\x01'];
    const bare = (frame) =>
      createFrame({
        ...frame,
        data: Buffer.from(
          frame.data.latin1Slice().replace(new RegExp(`${START}[gh].*?(?=\0?${START.slice(1)})`, 'gs'), ''),
          'latin1',
        ),
      });
    const source = film(100, (at) => (at ? bare(frames[at]) : frames[at]));
    const { files } = await record(source, workplace().path('%d.mkv'), { copy: true, segment: 1000 });
    expect(bare(frames[25]).data.length).toBeLessThan(frames[25].data.length);
    expect(files.map((file) => decoded(file)[0].nb_read_frames)).toEqual(times(4, () => '25'));
  });

  test('of H.264 keeps its sound while no picture comes', async () => {
    const frames = h264();
    async function* stopping() {
      yield createFrame({ ...frames[0], data: frames[0].data, timestamp: Date.now() * 1000 });
      await new Promise(() => {});
    }
    const { files } = await record(stopping, workplace().path('a.mkv'), {
      copy: true,
      soundDevice: 'mock:tone',
      duration: 2000,
    });
    expect(ffmpeg('', ['-i', files[0]], '-vn -ac 1 -ar 8000 -f u8 -').length / 8000).toBeCloseTo(2, 0.5);
  });

  test('of MJPEG to a type that cannot hold it is refused', async () => {
    await expect(record(await webcam('mjpeg'), workplace().path('a.ts'), { copy: true })).rejects.toThrow(
      /cannot hold MJPEG/,
    );
  });

  test('to Matroska plays after SIGKILL', async () => {
    const place = workplace();
    const shell =
      '"$@" & until [ -s a.mkv ] && [ $(wc -c < a.mkv) -gt 60000 ]; do sleep 0.1; done; kill -9 $!';
    await meteorcap('record a.mkv --copy', { ...place, shell, card: { like: 'uvcvideo' } });
    expect(Number(decoded(place.path('a.mkv'))[0].nb_read_frames)).toBeGreaterThan(1);
  });

  test.each(['a.mp4', 'a.ts', 'a.avi'])('of H.264 to %s decodes whole', async (name) => {
    const frames = h264();
    const { files } = await record(
      film(50, (at) => frames[at]),
      workplace().path(name),
      { copy: true },
    );
    expect(decoded(files[0])[0]).toMatchObject({ codec_name: 'h264', nb_read_frames: '50' });
  });

  test.each([
    ['fourcc:HEVC', 'libx265 -x265-params log-level=none:bframes=0:repeat-headers=1', 'hevc'],
    ['fourcc:MPG2', 'mpeg2video', 'mpeg2video'],
    ['fourcc:MPG4', 'mpeg4', 'mpeg4'],
  ])('of %s decodes whole', async (format, encoder, codec_name) => {
    const place = workplace();
    ffmpeg('', `-f lavfi -i testsrc2=64x48:r=25 -frames 10 -c:v ${encoder} -f image2`, [place.path('%d')]);
    const frameOf = (at) => createFrame({ data: place.read(`${at + 1}`), width: 64, height: 48, format });
    const { files } = await record(film(10, frameOf), place.path('a.mkv'), { copy: true });
    expect(decoded(files[0])[0]).toMatchObject({ codec_name, nb_read_frames: '10' });
  });

  test.each([
    ['smaller than the mode', [[32, 24, 90]], 32, 24, [90, 90]],
    [
      'two fields',
      [
        [64, 24, 50],
        [64, 24, 200],
      ],
      64,
      48,
      [50, 200],
    ],
  ])('of JPEGs that are %s plays every frame', async (_, jpegs, width, height, rows) => {
    const data = Buffer.concat(await Promise.all(jpegs.map((each) => jpegOf(...each))));
    const { files } = await record(
      film(10, () => asMjpeg(data, 64, 48)),
      workplace().path('a.mkv'),
      { copy: true },
    );
    expect(decoded(files[0])[0]).toMatchObject({ width, height, nb_read_frames: '10' });
    const pixels = ffmpeg('', ['-i', files[0]], '-frames:v 1 -pix_fmt gray -f rawvideo -');
    expect([pixels[0], pixels[width]]).toEqual(rows.map((level) => expect.closeTo(level, -0.7)));
  });

  test('starts a new file when the JPEGs change their size, and says so', async () => {
    const frames = [asMjpeg(await jpegOf(64, 48, 9), 64, 48), asMjpeg(await jpegOf(32, 24, 9), 32, 24)];
    const notices = [];
    const options = { copy: true, force: true, onNotice: ({ type }) => notices.push(type) };
    const { files } = await record(
      film(10, (at) => frames[at < 4 ? 0 : 1]),
      workplace().path('a.mkv'),
      options,
    );
    expect(files.map((file) => decoded(file)[0])).toMatchObject([
      { width: 64, nb_read_frames: '4' },
      { width: 32, nb_read_frames: '6' },
    ]);
    expect(notices).toContain('source-changed');
  });
});

test('a playlist has a piece for every two seconds, and its size is that of them all', async () => {
  const place = workplace();
  const { bytes, frames, files } = await record(film(175), place.path('50%.m3u8'));
  expect(place.names()).toEqual(['50%.m3u8', ...times(4, (at) => `50%.m3u8.${at}.ts`)]);
  expect(bytes).toBe(place.names().reduce((sum, name) => sum + place.size(name), 0));
  expect([frames, packetsIn(files[0]).length]).toEqual([175, 175]);
});

describe("the user's ffmpeg", () => {
  /** The real one, whose list of encoders and whose version go through `sed`. */
  function disguised(script) {
    const [tools, real] = [workplace(), run('sh', ['-c', 'command -v ffmpeg']).toString().trim()];
    const lines = [
      '#!/bin/sh',
      `[ "$1" = -encoders ] || exec ${real} "$@"`,
      `echo "$@" >> ${tools.path('asked')}`,
      `${real} -encoders 2>&1 >/dev/null | sed '${script}' >&2`,
      `${real} -encoders 2>/dev/null | sed '${script}'`,
    ];
    writeFileSync(tools.path('ffmpeg'), lines.join('\n'), { mode: 0o755 });
    vi.stubEnv('PATH', `${tools.cwd}:${process.env.PATH}`);
    onTestFinished(() => vi.unstubAllEnvs());
    return tools;
  }
  const grain = times(30, (salt) =>
    convert(
      paint('gray', 160, 120, (x, y) => noise((x >> 1) + salt, y >> 1)),
      'yuv420p',
    ),
  );
  const recordGrain = async (name, options) =>
    record(
      film(30, (at) => grain[at]),
      workplace().path(name),
      options,
    );

  test.each([
    ['a.mp4', '/libx264/d;/openh264/d', 'mpeg4'],
    ['a.ts', '/libx264/d;/openh264/d', 'mpeg2video'],
    ['a.webm', '/libvpx-vp9/d', 'vp8'],
  ])('is asked once, and for %s with %s gives %s of a fit quality', async (name, script, codec) => {
    const tools = disguised(script);
    const [usual, best] = [await recordGrain(name), await recordGrain(name, { quality: 95 })];
    expect([inspect(usual.files[0]).streams[0].codec_name, tools.read('asked').toString()]).toEqual([
      codec,
      '-encoders\n',
    ]);
    expect(best.bytes).toBeGreaterThan(1.3 * usual.bytes);
    expect(
      (await diagnose({ device: 'mock:meteor' })).checks.find((each) => each.name === 'ffmpeg').detail,
    ).toMatch(codec === 'vp8' ? /libvpx for \.webm/ : /mpeg4 for \.mp4/);
  });

  test.each(['a.mp4', 'a.webm', 'a.avi', 'a.wmv'])('honours the quality for %s', async (name) => {
    const [low, high] = [await recordGrain(name, { quality: 30 }), await recordGrain(name, { quality: 90 })];
    expect(high.bytes).toBeGreaterThan(1.5 * low.bytes);
  });

  test.each([
    ['s/version [^ ]*/version 4.2.7/', 'a.mp4', /needs ffmpeg 4\.3 or later, and this is ffmpeg 4\.2\.7/],
    ['/libvpx/d', 'a.webm', /needs the encoder libvpx-vp9 or libvpx/],
  ])('is refused by name after %s', async (script, name, cause) => {
    disguised(script);
    const place = workplace();
    expectRefusal(await meteorcap(`record ${name} -d mock:v4l2`, place), 1, cause);
    expect(place.names()).toEqual([]);
  });

  test.each([
    [['-r', '10'], 12],
    [['-vf', 'fps=50'], 60],
    [['-frames:v', '5'], 5],
    [['-progress', '/dev/null'], 30],
  ])('with %j, the summary counts what the file holds', async (options, about) => {
    const { frames, files } = await recordGrain('a.mp4', { ffmpeg: options });
    expect([frames, frames]).toEqual([packetsIn(files[0]).length, expect.closeTo(about, -0.7)]);
  });
});

test('a file of sound alone is refused at the start, or with options of your own is finished', async () => {
  const place = workplace();
  expectRefusal(await meteorcap('record a.wav -d mock:v4l2 -t 1 --sound', place), 2, /holds only sound/);
  await succeed('record a.wav -d mock:v4l2 -t 1 --sound --ffmpeg=-vn', place);
  expect(Number(inspect(place.path('a.wav')).streams[0].duration)).toBeCloseTo(1, 1);
});

test("the user's options may name the sound as input 1, and overwrite no file", async () => {
  const place = workplace();
  await record(film(5), place.path('a.mkv'), {
    soundDevice: 'mock:tone',
    ffmpeg: '-map 1:a -map 0'.split(' '),
  });
  expect(inspect(place.path('a.mkv')).streams.map(({ codec_type }) => codec_type)).toEqual([
    'audio',
    'video',
  ]);
  const ffmpeg = ['-c:v', 'mpeg4', place.path('a.mkv')];
  await expect(record(film(5), place.path('b.avi'), { ffmpeg })).rejects.toMatchObject({
    code: 'ERR_FILE_EXISTS',
  });
  writeFileSync(place.path('c.m3u8.0.ts'), 'precious');
  await record(film(5), place.path('c.m3u8'));
  expect([place.names(), place.size('c.m3u8.0.ts')]).toEqual([
    ['a.mkv', 'c-2.m3u8', 'c-2.m3u8.0.ts', 'c.m3u8.0.ts'],
    8,
  ]);
});

test('a gap that the sink had no time for stays one behind a filter', () => {
  const job = {
    file: 'a.mov',
    type: 'mov',
    delivery: 'file',
    first: flat(0),
    timing: { fps: 30, step: 1 },
    options: { ffmpeg: ['-vf', 'hflip'] },
  };
  expect(argumentsFor(job, { release: 701 }).join(' ')).toContain('-fps_mode:v vfr');
});
