import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  adjustLevels,
  convert,
  createFrame,
  encodeImage,
  FrameProcessor,
  ffmpegInputArgs,
  record,
  smooth,
} from 'meteorcap';
import { expect, test } from 'vitest';
import {
  BAYER,
  barError,
  bars,
  COLOR_SPACES,
  fromBits,
  GRAY,
  noise,
  paint,
  RGB,
  RGB16,
  TARGETS,
  times,
  toJpeg,
  withoutTables,
  worst,
} from '../pixel/pictures.js';
import { ffmpeg, inRepository, run, scratchFolder } from './programs.js';

const [width, height] = [192, 96];
const folder = scratchFolder();
const raw = (format) => `-pix_fmt ${format} -f rawvideo -`;

/** FFmpeg's test card, with its text, edges and gradients. */
function card(format, rest) {
  const data = ffmpeg(
    undefined,
    `-f lavfi -i testsrc2=${width}x${height},format=rgb24 -frames 1`,
    raw(format),
  );
  return createFrame({ data, width, height, format, ...rest });
}

/**
 * Has swscale convert a frame that it knows only from `ffmpegInputArgs`. Going by way of full chroma makes
 * it repeat samples on the way up and average them on the way down, as we do.
 */
function swscale(frame, format, { matrix, range } = {}) {
  const exact = 'accurate_rnd+full_chroma_int+full_chroma_inp';
  const space = `${matrix ? `:out_color_matrix=${matrix}` : ''}:out_range=${range}`;
  const filters = /yuv|nv|yuyv/.test(format)
    ? `scale=flags=neighbor+${exact}${space},format=yuv444p,scale=flags=area+${exact}:in_range=${range}:out_range=${range}`
    : `scale=flags=neighbor+${exact}`;
  return ffmpeg(frame.data, ffmpegInputArgs(frame), `-vf ${filters}`, raw(format));
}

const YUV = 'yuyv422 uyvy422 yvyu422 yuv422p yuv420p yuv411p yuv410p nv12 nv21'.split(' ');
const KNOWN = [...YUV, ...RGB.filter((format) => !/gb0r|r0bg/.test(format)), ...RGB16, ...GRAY];

test.each(KNOWN)('%s agrees with FFmpeg on a detailed picture, to every target', (format) => {
  const frame = card(format);
  for (const target of TARGETS) {
    const ours = convert(frame, target);
    const expected = swscale(frame, target, { range: ours.colorSpace.range });
    expect(worst(ours.data, expected), target).toBeLessThanOrEqual(RGB16.includes(format) ? 8 : 2);
  }
});

test.each(COLOR_SPACES)('$matrix $range agrees with FFmpeg in both directions', (colorSpace) => {
  const [yuv, rgb] = [card('yuv422p', { colorSpace }), card('rgb24')];
  expect(worst(convert(yuv, 'rgb24').data, swscale(yuv, 'rgb24'))).toBeLessThanOrEqual(1);
  expect(
    worst(convert(rgb, 'yuyv422', { colorSpace }).data, swscale(rgb, 'yuyv422', colorSpace)),
  ).toBeLessThanOrEqual(1);
});

test("interlaced 4:2:0 agrees with FFmpeg's scaling by fields, read and written", () => {
  const [planar, packed] = ['yuv420p', 'yuv422p'].map((format) =>
    paint(format, width, height, noise, { field: 'top-first' }),
  );
  const fieldwise = (frame, format, flags) =>
    ffmpeg(
      frame.data,
      ffmpegInputArgs(frame),
      `-vf il=l=d:c=d,scale=flags=${flags}+accurate_rnd,format=${format},il=l=i:c=i`,
      raw(format),
    );
  expect(
    convert(planar, 'yuyv422').data.equals(
      convert(
        createFrame({ data: fieldwise(planar, 'yuv422p', 'neighbor'), width, height, format: 'yuv422p' }),
        'yuyv422',
      ).data,
    ),
  ).toBe(true);
  expect(worst(convert(packed, 'yuv420p').data, fieldwise(packed, 'yuv420p', 'area'))).toBeLessThanOrEqual(1);
});

test.each([
  ['vyuy422', 'uyvy422', 'swapuv'],
  ['yvu420p', 'yuv420p', 'swapuv'],
  ['yuv422p_signed', 'yuv422p', 'SIGN'],
  ['uyvy422_signed', 'uyvy422', 'SIGN'],
  ['yuv422p_fields', 'yuv422p', 'FIELDS'],
  ['yuv422p_fields_signed', 'yuv422p', 'SIGN,FIELDS'],
  ['nv16', 'yuv422p', 'null'],
  ['gb0r', 'rgba', 'colorchannelmixer=rr=0:rg=1:gg=0:gb=1:bb=0:aa=0:ar=1'],
  ['r0bg', 'rgba', 'colorchannelmixer=gg=0:ag=1:aa=0'],
])('%s, which FFmpeg lacks, reads as the %s that its filters made it from', (format, plain, filter) => {
  const frame = card(plain);
  const filters = filter
    .replace('SIGN', 'lutyuv=y=val:u=mod(val+128\\,256):v=mod(val+128\\,256)')
    .replace('FIELDS', 'il=c=d');
  let data = ffmpeg(frame.data, ffmpegInputArgs(frame), `-vf ${filters}`, raw(plain));
  const luma = width * height;
  const quarter = (index) => data.subarray(luma + (index * luma) / 4, luma + ((index + 1) * luma) / 4);
  if (/fields/.test(format)) data = Buffer.concat([data.subarray(0, luma), ...[0, 2, 1, 3].map(quarter)]);
  if (format === 'nv16')
    data = data.map((byte, at, all) =>
      at < luma ? byte : all[luma + ((at - luma) >> 1) + (at % 2) * (luma / 2)],
    );
  expect(
    worst(convert(createFrame({ data, width, height, format }), 'rgb24').data, swscale(frame, 'rgb24')),
  ).toBeLessThanOrEqual(1);
});

test.each(BAYER)('%s agrees with FFmpeg away from the edges', (format) => {
  const frame = paint(format, width, height, noise);
  const crop = { left: 2, top: 2, width: width - 4, height: height - 4 };
  const expected = ffmpeg(
    frame.data,
    ffmpegInputArgs(frame),
    `-filter_threads 1 -vf format=rgb24,crop=${crop.width}:${crop.height}:2:2`,
    raw('rgb24'),
  );
  expect(worst(convert(frame, 'rgb24', { crop }).data, expected)).toBeLessThanOrEqual(1);
});

test('SN9C10x decodes to the very samples that libv4lconvert gives', () => {
  const program = join(folder, 'v4lconvert');
  run('g++', [inRepository('test/reference/native/v4lconvert-sn9c10x.cc'), '-lv4lconvert', '-o', program]);
  const codes = [
    '0',
    '100',
    '101',
    '1101',
    '1111',
    '11001',
    '110000',
    '110001 10 0',
    '1110 0000',
    '1110 0111',
    '1110 1111',
  ];
  const code = (x, y) =>
    x < 2 && y < 2 ? noise(x, y)[0].toString(2).padStart(8, '0') : codes[noise(x, y)[0] % codes.length];
  const data = fromBits(times(height, (y) => times(width, (x) => code(x, y)).join('')).join(''));
  // Interpolation is a matter of taste, but leaves each site's own colour alone.
  const sites = (rgb) =>
    times(width * height, (at) => rgb[3 * at + 2 - (at % 2) - (Math.floor(at / width) % 2)]);
  const ours = convert(createFrame({ data, width, height, format: 'sn9c10x' }), 'rgb24').data;
  expect(worst(sites(ours), sites(run(program, [`${width}`, `${height}`], { input: data })))).toBe(0);
});

test.each(['ppm', 'png', 'jpeg'])('FFmpeg reads our %s', async (type) => {
  const data = ffmpeg(await encodeImage(bars('yuyv422'), type), `-f ${type}_pipe -i -`, raw('rgb24'));
  expect(barError({ data, width: 128, height: 16 })).toBeLessThanOrEqual(4);
});

test('FFmpeg reads repaired MJPEG with the arguments we give it', async () => {
  const frame = createFrame({
    data: withoutTables(await toJpeg(bars('rgb24'))),
    width: 128,
    height: 16,
    format: 'mjpeg',
  });
  const data = ffmpeg(await encodeImage(frame, 'jpeg'), ffmpegInputArgs(frame, { fps: 30 }), raw('rgb24'));
  expect(barError({ data, width: 128, height: 16 })).toBeLessThanOrEqual(4);
});

test('the input arguments carry the rate, field order, matrix and range', () => {
  const frame = bars('uyvy422', { field: 'bottom-first', colorSpace: { matrix: 'bt709', range: 'full' } });
  const args = ['-show_streams', '-of', 'json', ...ffmpegInputArgs(frame, { fps: 30000 / 1001 })];
  expect(JSON.parse(run('ffprobe', args, { input: frame.data })).streams).toMatchObject([
    {
      r_frame_rate: '30000/1001',
      field_order: 'bb',
      color_space: 'bt709',
      color_range: 'pc',
      pix_fmt: 'uyvy422',
    },
  ]);
});

test.each(['yuv444p', 'nv24', 'nv42', 'p010le', 'gray10le', 'gray12le'])(
  '%s agrees with FFmpeg',
  (format) => {
    const frame = card(format);
    for (const target of ['rgb24', 'yuv422p']) {
      const ours = convert(frame, target);
      // We drop the two low bits of P010 before the matrix, and FFmpeg after it.
      expect(worst(ours.data, swscale(frame, target, ours.colorSpace)), target).toBeLessThanOrEqual(
        format === 'p010le' ? 3 : 2,
      );
    }
  },
);

const wave = (x, y) =>
  [0, 2, 4].map((phase) => Math.round(128 + 90 * Math.sin(x / 90 + phase) * Math.cos(y / 70 + phase)));

test.each([
  [160, 90, 'area'],
  [213, 77, 'area'],
  [63, 41, 'area'],
  [643, 361, 'bilinear'],
  [1001, 203, 'bilinear'],
])("resizing a smooth picture to %ix%i agrees with FFmpeg's %s", (across, down, flags) => {
  const rgb = paint('rgb24', 321, 181, wave);
  for (const frame of [rgb, convert(rgb, 'yuyv422'), convert(rgb, 'yuv420p')]) {
    const source = convert(frame, 'rgb24');
    const filter = `-vf format=gbrp,scale=${across}:${down}:flags=${flags}+accurate_rnd`;
    const expected = ffmpeg(source.data, ffmpegInputArgs(source), filter, raw('rgb24'));
    const { data } = convert(frame, 'rgb24', { width: across, height: down });
    // FFmpeg's area filter can darken the last column and row by 30 levels.
    const isInside = (_, at) => at % (3 * across) < 3 * (across - 1) && at < 3 * across * (down - 1);
    expect(worst(data.filter(isInside), expected.filter(isInside))).toBeLessThanOrEqual(2);
  }
});

test('smoothing and levels agree with FFmpeg', () => {
  const frame = card('gray');
  const filtered = (filters) =>
    ffmpeg(frame.data, ffmpegInputArgs(frame), ['-filter_complex', filters], raw('gray'));
  const crop = { left: 7, top: 7, width: width - 14, height: height - 14 };
  const background = smooth(frame, 15);
  // The two differ in how they extend the edges.
  const soft = filtered(`avgblur=7,crop=${crop.width}:${crop.height}:7:7`);
  expect(worst(convert(background, 'gray', { crop }).data, soft)).toBeLessThanOrEqual(1);
  const flipped = createFrame({ data: filtered('hflip'), width, height, format: 'gray' });
  const expected = filtered("split[a][b];[b]hflip[c];[a][c]lut2=c0='clip((x-y)*1.7+0.4*255,0,255)'");
  expect(
    worst(adjustLevels(frame, { background: flipped, gain: 1.7, offset: 0.4 }).frame.data, expected),
  ).toBeLessThanOrEqual(1);
});

const ROTATIONS = { 0: 'null', 90: 'transpose=clock', 180: 'hflip,vflip', 270: 'transpose=cclock' };
const FLIPS = { none: 'null', horizontal: 'hflip', vertical: 'vflip', both: 'hflip,vflip' };
const TURNS = Object.keys(ROTATIONS).flatMap((rotate) => Object.keys(FLIPS).map((flip) => [rotate, flip]));

test.each([
  ['rgb24', 131, 197],
  ['rgba', 131, 197],
  ['gray', 131, 197],
  ['gray16le', 67, 35],
  ['yuv420p', 130, 198],
  ['nv12', 130, 198],
])("every turn and mirror of %s at %ix%i is FFmpeg's, to the byte", (format, across, down) => {
  const frame = paint(format, across, down, noise);
  const fileOf = (rotate, flip) => join(folder, `${format}-${rotate}-${flip}`);
  const outputs = TURNS.flatMap(([rotate, flip]) => [
    `-vf ${ROTATIONS[rotate]},${FLIPS[flip]} -pix_fmt ${format} -f rawvideo`,
    [fileOf(rotate, flip)],
  ]);
  ffmpeg(frame.data, ffmpegInputArgs(frame), ...outputs);
  for (const [rotate, flip] of TURNS) {
    const ours = convert(frame, format, { rotate: Number(rotate), flip: flip === 'none' ? undefined : flip });
    expect(ours.data.equals(readFileSync(fileOf(rotate, flip))), `${rotate} ${flip}`).toBe(true);
  }
});

test("a label made of a filter's punctuation is recorded as the text that it is", async () => {
  const [frame, label, file] = [card('yuv420p'), "a':b,[x];%{pts}\\", join(folder, 'label.mkv')];
  async function* source() {
    yield frame;
  }
  await record(source, file, { label, lossless: true });
  const expected = await new FrameProcessor({ label }).process(frame);
  expect(expected.data.equals(frame.data)).toBe(false);
  expect(ffmpeg(undefined, ['-i', file], '-frames 1', raw('yuv420p')).equals(expected.data)).toBe(true);
});
