// Records 30 frames to recording.mp4 through the ffmpeg program.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { ffmpegInputArgs, open } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:v4l2');
try {
  const input = ffmpegInputArgs(await device.read(), { fps: await device.getFps() });
  const ffmpeg = spawn('ffmpeg', ['-v', 'error', '-y', ...input, '-pix_fmt', 'yuv420p', 'recording.mp4'], {
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const stream = device.createReadStream({ format: 'raw', count: 30 });
  const [[status]] = await Promise.all([once(ffmpeg, 'close'), pipeline(stream, ffmpeg.stdin)]);
  if (status !== 0) throw new Error(`ffmpeg ended with status ${status}`);
  console.log(`Wrote ${stream.framesEmitted} frames to recording.mp4`);
} finally {
  await device.close();
}
