// `meteorcap view` beside ustreamer: each serves the fake camera to one client.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuMs, fakeCamera, local, median, table, verdict } from '../tools.js';
import { picture } from './picture.js';

const PORT = '18431';
const [WARM_UP_MS, MEASURED_MS, ROUNDS] = [4000, 8000, 3];

const peakMegabytes = (pid) =>
  (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

async function serve(env, route, program, ...args) {
  const server = spawn(program, args, { env, stdio: 'ignore' });
  try {
    await sleep(1500);
    const [response] = await once(get(`http://127.0.0.1:${PORT}${route}`), 'response');
    let frames = 0;
    response
      .on('error', () => {})
      .on('data', (chunk) => {
        frames += chunk.latin1Slice().split('image/jpeg').length - 1;
      });
    await sleep(WARM_UP_MS);
    const before = { frames, ms: cpuMs(server.pid).own };
    await sleep(MEASURED_MS);
    const count = frames - before.frames;
    return [
      (cpuMs(server.pid).own - before.ms) / count,
      (1000 * count) / MEASURED_MS,
      peakMegabytes(server.pid),
    ];
  } finally {
    server.kill();
    await once(server, 'close');
  }
}

/** The ratio of our CPU to ustreamer's, and our peak of memory. */
async function compare(size, format, coding) {
  const { path, env } = fakeCamera(size, 30, (seed) => picture(coding, size, seed));
  const servers = {
    meteorcap: [
      '/stream.mjpg',
      process.execPath,
      local('../dist/cli/bin.js'),
      'view',
      '-d',
      path,
      '--port',
      PORT,
    ],
    ustreamer: ['/stream', 'ustreamer', '-d', path, '-r', size, '-m', format, '-q', '80', '-p', PORT],
  };
  // Otherwise it would encode the camera's JPEGs again.
  if (format === 'MJPEG') servers.ustreamer.push('--encoder', 'HW');
  const runs = { meteorcap: [], ustreamer: [] };
  for (let round = 0; round < ROUNDS; round++)
    for (const name in servers) runs[name].push(await serve(env, ...servers[name]));
  const rows = Object.entries(runs).map(([name, each]) => [
    name,
    ...[0, 1, 2].map((at) => median(each.map((run) => run[at]))),
  ]);
  table(
    `Serving ${size} ${format} at 30 fps`,
    ['Server', 'ms of CPU a frame', 'fps', 'MB at the peak'],
    rows,
  );
  return [rows[0][1] / rows[1][1], rows[0][3]];
}

export async function timeViewer() {
  const [ratio, peak] = await compare('1280x720', 'YUYV', '-pix_fmt yuyv422 -f rawvideo');
  console.log(
    `\nOf ustreamer: ${ratio.toFixed(2)}. At most 0.75, in 110 MB: ${verdict(ratio <= 0.75 && peak <= 110)}`,
  );
}

export async function timePassing() {
  const [ratio] = await compare('1920x1080', 'MJPEG', '-pix_fmt yuvj422p -huffman default -q 2 -f mjpeg');
  console.log(`\nOf ustreamer: ${ratio.toFixed(2)}. At most 1.7: ${verdict(ratio <= 1.7)}`);
}
