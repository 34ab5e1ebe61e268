// Times convert() beside libyuv, swscale and a plain copy.
import { randomFillSync } from 'node:crypto';
import { convert, convertAsync, createFrame } from 'meteorcap';
import { table, verdict } from '../tools.js';
import { race } from './race.js';

const BYTES_PER_PIXEL = { rgba: 4, bgr0: 4, rgb24: 3, yuv420p: 1.5, nv12: 1.5, gray: 1, bayer_bggr8: 1 };

function prepare(from, to, width = 1920, height = 1080) {
  const size = (format) => width * height * (BYTES_PER_PIXEL[format] ?? 2);
  const data = randomFillSync(Buffer.alloc(size(from)));
  const into = Buffer.alloc(size(to), 1);
  const frame = createFrame({ data, width, height, format: from });
  // A copy of the mean of the two sizes reads and writes as many bytes in all.
  const copied = [1, 2].map((fill) => Buffer.alloc((data.length + into.length) / 2, fill));
  return {
    frame,
    ours: () => convert(frame, to, { into }),
    peer: (run) => () => run(from, to, data, into, width, height),
    copy: () => copied[0].copy(copied[1]),
  };
}

async function againstPeers(peers) {
  const pairs = ['yuyv422 rgba', 'uyvy422 rgba', 'yuyv422 yuv420p', 'nv12 rgba', 'rgb555le rgba'];
  const rows = [];
  for (const pair of pairs) {
    const { ours, peer, copy } = prepare(...pair.split(' '));
    const [mine, libyuv, copying] = await race([ours, peer(peers.libyuv), copy], 120);
    const [swscale] = await race([peer(peers.swscale)], 10);
    // Where libyuv is as fast as a copy, memory sets the pace, and a tenth behind is a tie.
    const limit = libyuv <= 1.1 * copying ? 1.1 : 1;
    const ratio = mine / libyuv;
    rows.push([
      pair.replace(' ', ' to '),
      mine,
      libyuv,
      swscale,
      copying,
      ratio,
      `${limit}: ${verdict(ratio <= limit)}`,
    ]);
  }
  table(
    '1080p on one thread, in ms',
    ['Conversion', 'meteorcap', 'libyuv', 'swscale', 'Copy', 'Of libyuv', 'Limit'],
    rows,
  );
}

async function otherPairs(peers) {
  const pairs = [
    'yuyv422 rgb24',
    'yuyv422 gray',
    'yuyv422 nv12',
    'yuv420p rgba',
    'nv12 yuv420p',
    'bgr0 rgb24',
    'bgr0 yuv420p',
    'bayer_bggr8 rgb24',
  ];
  const rows = [];
  for (const pair of pairs) {
    const { ours, peer } = prepare(...pair.split(' '));
    rows.push([pair.replace(' ', ' to '), ...(await race([ours, peer(peers.swscale)], 10))]);
  }
  table('Other pairs at 1080p, in ms', ['Conversion', 'meteorcap', 'swscale'], rows);
}

async function scaling(peers) {
  const sizes = [360, 720, 1080, 2160, 4320].map((height) => [(height * 16) / 9, height]);
  let before;
  const rows = [];
  for (const [width, height] of sizes) {
    const { ours, peer, copy } = prepare('yuyv422', 'rgba', width, height);
    const times = await race([ours, peer(peers.libyuv), copy], 15);
    const [mine, libyuv, copying] = times.map((ms) => (ms * 1e6) / (width * height));
    // A picture that outgrows the cache slows a copy too, so growth is allowed as much as that.
    const allowed = before ? 1.5 * before.mine * Math.max(1, copying / before.copying) : Infinity;
    before = { mine, copying };
    rows.push([`${width}x${height}`, times[0], mine, libyuv, copying, verdict(mine <= allowed)]);
  }
  table('yuyv422 to rgba by size', ['Size', 'ms', 'ns a pixel', 'libyuv', 'Copy', 'Linear'], rows);
}

async function memory() {
  const { ours, frame } = prepare('yuyv422', 'rgba');
  const { length } = ours().data;
  // A collection during the run could hide growth, so every rise counts.
  let [grown, last] = [0, process.memoryUsage().arrayBuffers];
  for (let call = 0; call < 1000; call++) {
    ours();
    const now = process.memoryUsage().arrayBuffers;
    [grown, last] = [grown + Math.max(0, now - last), now];
  }
  console.log(
    `\nWith into, a call allocates ${grown / 1000} bytes of buffers: ${verdict(grown / 1000 < length / 1000)}`,
  );

  let blocked = Infinity;
  for (let call = 0; call < 100; call++) {
    const start = performance.now();
    const done = convertAsync(frame, 'rgba');
    blocked = Math.min(blocked, performance.now() - start);
    await done;
  }
  const [fresh] = await race([() => convert(frame, 'rgba')], 10);
  console.log(
    `Without into, convert() takes ${fresh.toFixed(2)} ms, and convertAsync() returns in ${blocked.toFixed(2)} ms`,
  );
}

export async function timeKernels(peers) {
  await againstPeers(peers);
  await otherPairs(peers);
  await scaling(peers);
  await memory();
}
