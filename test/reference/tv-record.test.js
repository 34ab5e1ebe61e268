import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { record } from 'meteorcap';
import { openTv } from 'meteorcap/tv';
import { expect, test } from 'vitest';
import { ffmpegAbilities } from '../../lib/pipeline/ffmpeg-abilities.ts';
import { broadcast, collect, fileOf, MAIN, only, pidsIn } from '../tv/streams.js';
import { everyFrame, ffmpeg, inspect, packetsIn, run, scratchFolder } from './programs.js';
import { codecsIn, volumeOf } from './tv-files.js';

const folder = scratchFolder();

/** A multiplex of FFmpeg's making: interlaced and anamorphic H.264 with two sounds and subtitle pictures, and a second programme. */
function foreignMultiplex() {
  // A page that shows nothing, which is enough for a stream of subtitles. FFmpeg makes them only from other pictures.
  const segment = (time, type, ...data) => [
    0x50,
    0x47,
    0,
    0,
    time,
    0,
    0,
    0,
    0,
    0,
    type,
    0,
    data.length,
    ...data,
  ];
  const page = (time) => [
    ...segment(time, 0x16, 0, 96, 0, 64, 0x10, 0, time, 0x80, 0, 0, 0),
    ...segment(time, 0x80),
  ];
  const [subtitles, file] = [join(folder, 'pages.sup'), join(folder, 'foreign.ts')];
  writeFileSync(subtitles, Buffer.from([...page(10), ...page(200)]));
  run('ffmpeg', [
    ...'-v error -y -f lavfi -i testsrc=96x64:25:1.2,setsar=4/3 -f lavfi -i sine=d=1.2:r=48000 -i'.split(' '),
    subtitles,
    ...'-map 0 -map 1 -map 1 -map 2 -map 0 -pix_fmt yuv420p -c:v:0 libx264 -flags:v:0 +ildct -c:v:1 mpeg2video -c:a:0 ac3 -c:a:1 mp2 -c:s dvbsub'.split(
      ' ',
    ),
    ...[
      '-program',
      'title=Première:program_num=11:st=0:st=1:st=2:st=3',
      '-program',
      'title=Other:program_num=12:st=4',
      file,
    ],
  ]);
  return file;
}

test("of FFmpeg's multiplex, a .ts and a .mkv hold one programme with all its sound and subtitles", async () => {
  const air = foreignMultiplex();
  const channel = (await openTv(air)).channel('premiere');
  const [ts, mkv] = ['one.ts', 'one.mkv'].map((name) => join(folder, name));
  await Promise.all([record(channel, ts), record(channel, mkv)]);
  expect(inspect(ts, '-show_programs').programs).toMatchObject([
    { program_num: 11, tags: { service_name: 'Première' } },
  ]);
  for (const file of [ts, mkv]) expect(codecsIn(file)).toEqual(['h264', 'ac3', 'mp2', 'dvb_subtitle']);
  const pids = [0x100, 0x101, 0x102, 0x103];
  expect(only(readFileSync(ts), pids).equals(only(readFileSync(air), pids))).toBe(true);
  const pixelsOf = (file) => ffmpeg('', '-i', [file], '-map 0:v:0', everyFrame(), '-f rawvideo -');
  expect(pixelsOf(mkv).equals(pixelsOf(air))).toBe(true);

  const frames = await collect(channel.frames());
  expect(Buffer.concat(frames.map(({ data }) => data)).equals(pixelsOf(air))).toBe(true);
  const [{ top_field_first }] = inspect(ts, '-select_streams v -show_frames').frames;
  const { release } = await ffmpegAbilities();
  expect(frames[0]).toMatchObject({
    width: 96,
    height: 64,
    field: release < 404 ? 'progressive' : top_field_first ? 'top-first' : 'bottom-first',
  });
  const turned = join(folder, 'turned.mkv');
  expect(await record(channel, turned, { rotate: 90, deinterlace: true })).toMatchObject({
    frames: 30,
    fps: 25,
    dropped: 0,
  });
  expect(inspect(turned).streams).toMatchObject([
    { width: 64, sample_aspect_ratio: '3:4' },
    { codec_type: 'audio' },
  ]);
  expect(volumeOf(turned)).toBeGreaterThan(2000);
});

test('teletext, and a sound that is announced and never sent, do not keep a .mkv from being made', async () => {
  const [air, file] = [broadcast(MAIN, 50), join(folder, 'mute.mkv')];
  const sent = pidsIn(air).filter((pid) => pid !== 0x203);
  await record((await openTv(fileOf(only(air, sent)))).channel(2), file);
  expect(codecsIn(file)).toEqual(['mpeg2video', 'mp2']);
});

test('a picture that moves to another PID goes on in a .mkv, which cannot be cut into segments', async () => {
  const part = (options) =>
    ffmpeg('', `-f lavfi -i testsrc=96x64:25:2 -f lavfi -i sine=d=2 ${options} -f mpegts -`);
  const air = Buffer.concat([
    part('-mpegts_start_pid 256'),
    part('-mpegts_start_pid 512 -tables_version 1 -output_ts_offset 2'),
  ]);
  const [tv, file] = [await openTv(fileOf(air)), join(folder, 'moved.mkv')];
  const channel = tv.channel(tv.channels[0]);
  await expect(record(channel, file, { segment: 1000 })).rejects.toThrow(/Name a \.ts file/);
  await record(channel, file);
  expect(packetsIn(file).length).toBeGreaterThan(95);
});
