// JPEG, resizing and tensors, as the CPU time of all threads.
import { convert, convertAsync, createFrame, encodeImage, toTensor } from 'meteorcap';
import { median, ratioOf, table, verdict } from '../tools.js';
import { picture } from './picture.js';

const [width, height] = [1920, 1080];
const BOX = { width: 640, height: 640, fit: 'contain' };

/** The milliseconds of a call, in each round. The contenders take turns, and collecting garbage falls to whoever is running. */
export async function cpuTimes(contenders, rounds = 31, calls = 20) {
  const samples = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, run] of contenders.entries()) {
      await run();
      const start = process.cpuUsage();
      for (let call = 0; call < calls; call++) await run();
      const { user, system } = process.cpuUsage(start);
      samples[index].push((user + system) / 1000 / calls);
    }
  }
  return samples;
}

async function againstPeers({ turbo, libyuvScale, openCvTensor }) {
  const raw = picture('-pix_fmt yuyv422 -f rawvideo');
  const jpeg = picture('-pix_fmt yuvj422p -huffman default -q 3 -f mjpeg');
  const yuyv = createFrame({ data: raw, width, height, format: 'yuyv422' });
  const mjpeg = createFrame({ data: jpeg, width, height, format: 'mjpeg' });
  const into = Buffer.alloc(width * height * 4, 1);
  const floats = new Float32Array(into.buffer);
  const peer = (run, data, to) => () => run('', to, data, into, width, height);
  const jobs = [
    ['MJPEG to rgb24', 1.25, () => convertAsync(mjpeg, 'rgb24', { into }), peer(turbo, jpeg, 'rgb24')],
    ['MJPEG to yuv420p', 1.4, () => convertAsync(mjpeg, 'yuv420p', { into }), peer(turbo, jpeg, 'yuv420p')],
    ['YUYV to JPEG', 1.4, () => encodeImage(yuyv, 'jpeg'), peer(turbo, raw, 'jpeg')],
    [
      'YUYV to a tensor',
      0.4,
      () => toTensor(yuyv, { ...BOX, into: floats }),
      ...['linear', 'area'].map((how) => peer(openCvTensor, raw, how)),
    ],
    [
      'YUYV to 640x360 rgb24',
      0.8,
      () => convert(yuyv, 'rgb24', { width: 640, into }),
      ...['i420', 'argb'].map((how) => peer(libyuvScale, raw, how)),
    ],
    [
      'MJPEG to rgb24, with no into',
      Infinity,
      () => convertAsync(mjpeg, 'rgb24'),
      peer(turbo, jpeg, 'rgb24'),
    ],
    [
      'MJPEG to a tensor',
      Infinity,
      () => toTensor(mjpeg, { ...BOX, into: floats }),
      peer(turbo, jpeg, 'rgb24'),
    ],
  ];
  const rows = [];
  for (const [name, limit, ...contenders] of jobs) {
    const [mine, ...theirs] = await cpuTimes(contenders);
    const ratio = Math.max(...theirs.map((times) => ratioOf(mine, times)));
    const shown = theirs.map((times) => median(times).toFixed(2)).join(' or ');
    rows.push([
      name,
      median(mine),
      shown,
      ratio,
      limit === Infinity ? '' : `${limit}: ${verdict(ratio <= limit)}`,
    ]);
  }
  table(
    `1080p, with a JPEG of ${Math.round(jpeg.length / 1000)} kB: ms of CPU`,
    ['Work', 'meteorcap', 'Peer', 'Of the faster', 'Limit'],
    rows,
  );
}

async function growth() {
  const rows = [];
  for (const rowCount of [1080, 2160, 4320]) {
    const size = { width: (rowCount * 16) / 9, height: rowCount };
    const data = picture('-pix_fmt yuyv422 -f rawvideo', `${size.width}x${size.height}`);
    const yuyv = createFrame({ ...size, data, format: 'yuyv422' });
    const mjpeg = createFrame({ ...size, data: await encodeImage(yuyv, 'jpeg'), format: 'mjpeg' });
    const into = Buffer.alloc(size.width * size.height * 3, 1);
    const contenders = [
      () => convert(yuyv, 'rgb24', { width: size.width / 3, into }),
      () => convertAsync(mjpeg, 'rgb24', { into }),
      () => encodeImage(yuyv, 'jpeg'),
    ];
    const costs = (await cpuTimes(contenders, 3, 3)).map(
      (times) => (median(times) * 1e6) / size.width / size.height,
    );
    // A picture that outgrows the cache costs up to twice as much a pixel to copy.
    const isLinear = costs.every((cost, index) => cost <= 2 * (rows.at(-1)?.[index + 1] ?? cost));
    rows.push([`${size.width}x${size.height}`, ...costs, verdict(isLinear)]);
  }
  table('ns of CPU a pixel, by size', ['Size', 'To a third', 'Decoding', 'Encoding', 'Linear'], rows);
}

export async function timeJobs(peers) {
  await againstPeers(peers);
  await growth();
}
