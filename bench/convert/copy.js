// `meteorcap record` beside FFmpeg alone on the same camera, as the CPU time of each with its child processes.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cpuMs, fakeCamera, local, median, ratioOf, table, verdict } from '../tools.js';
import { picture } from './picture.js';

const [SHORT, LONG, ROUNDS] = [30, 480, 3];

const JOBS = [
  {
    name: '`--copy` of 1080p MJPEG',
    size: '1920x1080',
    pictures: '-pix_fmt yuvj422p -huffman default -q 2 -f mjpeg',
    ours: '--copy',
    theirs: ['mjpeg', '-c copy'],
    limit: 2.2,
  },
  {
    name: '720p YUYV to H.264',
    size: '1280x720',
    pictures: '-pix_fmt yuyv422 -f rawvideo',
    ours: '--quality 70',
    theirs: ['yuyv422', '-pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 23'],
    limit: 1.1,
  },
];

function compare({ name, size, pictures, ours, theirs: [format, codec], limit }, cwd) {
  const { path, env } = fakeCamera(size, 30, (seed) => picture(pictures, size, seed));
  const cost = (program, ...args) => {
    const before = cpuMs('self').children;
    execFileSync(program, args, { cwd, env, stdio: 'pipe' });
    return cpuMs('self').children - before;
  };
  const contenders = [
    (frames) =>
      cost(
        process.execPath,
        local('../dist/cli/bin.js'),
        ...`record a.mkv -f -d ${path} -n ${frames} ${ours}`.split(' '),
      ),
    (frames) =>
      cost(
        'ffmpeg',
        ...`-v error -y -f v4l2 -input_format ${format} -i ${path} -frames:v ${frames} ${codec} a.mkv`.split(
          ' ',
        ),
      ),
  ];
  const [perFrame, starts] = [
    [[], []],
    [[], []],
  ];
  for (let round = 0; round < ROUNDS; round++)
    contenders.forEach((run, at) => {
      // A recording runs for hours, so its start is told apart.
      const [short, long] = [run(SHORT), run(LONG)];
      perFrame[at].push((long - short) / (LONG - SHORT));
      starts[at].push(short - SHORT * perFrame[at].at(-1));
    });
  const ratio = ratioOf(...perFrame);
  const start = starts.map((times) => median(times).toFixed(0)).join(' and ');
  return [name, ...perFrame.map(median), ratio, `${limit}: ${verdict(ratio <= limit)}`, start];
}

export function timeCopy() {
  const cwd = mkdtempSync(join(tmpdir(), 'meteorcap-bench-'));
  try {
    table(
      'Recording at 30 fps: ms of CPU a frame',
      ['Work', 'meteorcap', 'FFmpeg alone', 'Ratio', 'Limit', 'ms to start'],
      JOBS.map((job) => compare(job, cwd)),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
