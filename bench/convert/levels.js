// The image operations beside OpenCV.
import { adjustLevels, convert, createFrame, measureBrightness, smooth } from 'meteorcap';
import { median, ratioOf, table, verdict } from '../tools.js';
import { cpuTimes } from './jobs.js';
import { picture } from './picture.js';

const [width, height] = [1920, 1080];

export async function timeLevels({ openCvLevels }) {
  const data = picture('-pix_fmt gray -f rawvideo');
  const frame = createFrame({ data, width, height, format: 'gray' });
  const background = smooth(frame, 31);
  const into = convert(background, 'gray').data;
  const peer = (job) => () => openCvLevels('', job, data, into, width, height, background.data);
  const jobs = [
    ['Smoothing, 31 by 31', () => smooth(frame, 31, { into }), peer('smooth')],
    [
      'Subtracting, gain, offset and counts',
      () => adjustLevels(frame, { background, gain: 4, offset: 0.5, into }),
      peer('adjust'),
      peer('adjust, uncounted'),
    ],
    ['Mean and histogram', () => measureBrightness(frame), peer('histogram')],
  ];
  const rows = [];
  for (const [name, ...contenders] of jobs) {
    const times = await cpuTimes(contenders);
    const [mine, theirs, uncounted = ''] = times.map(median);
    const ratio = ratioOf(...times);
    rows.push([name, mine, theirs, uncounted, ratio, `1: ${verdict(ratio <= 1)}`]);
  }
  table(
    '1080p in grey: ms of CPU',
    ['Work', 'meteorcap', 'OpenCV', 'With no counts', 'Ratio', 'Limit'],
    rows,
  );
}
