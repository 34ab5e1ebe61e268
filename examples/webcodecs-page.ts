// Writes video-frame.html, which draws one captured frame through WebCodecs. Node has no VideoFrame; in
// Electron, send `init` to the renderer and make the same call there.
import { writeFile } from 'node:fs/promises';
import { convertAsync, open, toVideoFrameInit } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:v4l2');
try {
  const frame = await device.read();
  const { data, ...init } = toVideoFrameInit(
    frame.format === 'mjpeg' ? await convertAsync(frame, 'rgba') : frame,
  );
  const page = `<!doctype html>
<title>meteorcap</title>
<canvas width="${init.codedWidth}" height="${init.codedHeight}"></canvas>
<script>
  const data = Uint8Array.from(atob('${Buffer.from(data).toString('base64')}'), (byte) => byte.charCodeAt(0));
  const frame = new VideoFrame(data, ${JSON.stringify(init)});
  document.querySelector('canvas').getContext('2d').drawImage(frame, 0, 0);
  frame.close();
</script>
`;
  await writeFile('video-frame.html', page);
  console.log(`Wrote video-frame.html, with one ${init.format} frame`);
} finally {
  await device.close();
}
