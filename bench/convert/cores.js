// frames({ format: 'rgb24' }) on an MJPEG camera, beside a loop that decodes one frame at a time.
import { execFileSync } from 'node:child_process';
import { fakeCamera, local, median, ratioOf, table, verdict } from '../tools.js';
import { picture } from './picture.js';

const ROUNDS = 5;

/** The ratios of frames() to the plain loop: of the rate, the CPU and the delay. */
function compare(size, fps) {
  const { path, env } = fakeCamera(size, fps, (seed) =>
    picture('-pix_fmt yuvj422p -huffman default -q 3 -f mjpeg', size, seed),
  );
  const runs = { frames: [], serial: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const how in runs)
      runs[how].push(
        JSON.parse(execFileSync(process.execPath, [local('convert/decoding-loop.js'), path, how], { env })),
      );
  }
  const column = (how, at) => runs[how].map((run) => run[at]);
  const row = (name, how) => [name, ...[0, 1, 2, 3].map((at) => median(column(how, at)))];
  const ratios = [0, 1, 2].map((at) => ratioOf(column('frames', at), column('serial', at)));
  table(
    `${size} MJPEG at ${fps} fps, to rgb24`,
    ['Loop', 'fps', 'ms of CPU a frame', 'ms of delay', 'MB at the peak'],
    [row('frames()', 'frames'), row('One decode at a time', 'serial'), ['Ratio', ...ratios, '']],
  );
  return ratios;
}

export function timeCores() {
  // More than two cores can decode.
  const [rate] = compare('3840x2160', 120);
  console.log(`\nAt least 1.35 of the rate: ${verdict(rate >= 1.35)}`);
  // Two runs of the same loop differ by up to a tenth.
  const [, cpu, delay] = compare('1920x1080', 30);
  console.log(`\nWhere one core keeps up, no more CPU or delay: ${verdict(Math.max(cpu, delay) <= 1.1)}`);
}
