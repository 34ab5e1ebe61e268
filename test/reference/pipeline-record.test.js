import { ffmpegInputArgs } from 'meteorcap';
import { expect, test } from 'vitest';
import { barError } from '../pixel/pictures.js';
import { during, stepped } from '../support/mock.js';
import { ffmpeg, run } from './programs.js';

const record = async ({ card, device }, options) =>
  Buffer.concat(await during(card, options.count, device.createReadStream(options).toArray()));

test.each(['raw', 'y4m', 'mjpeg'])(
  'FFmpeg plays every frame of a %s stream in the right colours',
  async (format) => {
    const rig = await stepped({ padding: 8 });
    const args =
      format === 'raw'
        ? ffmpegInputArgs(await during(rig.card, 1, rig.device.read()))
        : `-f ${format === 'y4m' ? 'yuv4mpegpipe' : format} -i -`;
    const video = ffmpeg(await record(rig, { format, count: 5 }), args, '-pix_fmt rgb24 -f rawvideo -');
    const frameBytes = 320 * 240 * 3;
    expect(video.length).toBe(5 * frameBytes);
    expect(barError({ data: video.subarray(-frameBytes), width: 320, height: 240 })).toBeLessThanOrEqual(5);
  },
);

test('FFmpeg finds the rate, field order, range, aspect and full length of a Y4M with drops', async () => {
  const rig = await stepped();
  await rig.device.setInput('svideo');
  await rig.device.setNorm('ntsc');
  await rig.device.setGeometry({ columns: 720, rows: 480 });
  const chunks = rig.device.createReadStream({ format: 'y4m', count: 8 }).toArray();
  await rig.card.step(2);
  rig.card.spoil('lost', 3);
  const input = Buffer.concat(await during(rig.card, 6, chunks));
  const { streams } = JSON.parse(
    run('ffprobe', '-count_frames -show_streams -of json -'.split(' '), { input }),
  );
  expect(streams).toMatchObject([
    {
      r_frame_rate: '30000/1001',
      field_order: 'bb',
      color_range: 'tv',
      sample_aspect_ratio: '10:11',
      nb_read_frames: '8',
    },
  ]);
});
