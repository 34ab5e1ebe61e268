// Turning beside libyuv, and a label beside the JPEG that it usually ends in.
import { convert, createFrame, encodeImage } from 'meteorcap';
import { median, ratioOf, table, verdict } from '../tools.js';
import { cpuTimes } from './jobs.js';
import { picture } from './picture.js';

const [width, height] = [1920, 1080];

export async function timeTurns({ libyuvTurn }) {
  const data = picture('-pix_fmt yuyv422 -f rawvideo');
  const frame = createFrame({ data, width, height, format: 'yuyv422' });
  const [into, theirs] = [4, 1.5].map((bytes) => Buffer.alloc(width * height * bytes, 1));
  const turned = (format, options) => () => convert(frame, format, { ...options, into });
  const peer = () => libyuvTurn('', '', data, theirs, width, height);
  peer();
  if (!turned('yuv420p', { rotate: 90 })().data.equals(theirs))
    throw new Error('libyuv gives another picture.');

  const [mine, libyuv] = await cpuTimes([turned('yuv420p', { rotate: 90 }), peer], 31, 50);
  const ratio = ratioOf(mine, libyuv);
  // All that a label adds counts: the copy that it is drawn on too.
  const jpegs = [{ label: 'Front door %F %T' }, {}].map(
    (options) => () => encodeImage(frame, 'jpeg', options),
  );
  const [labelled, plain] = await cpuTimes(jpegs);
  const share = ratioOf(labelled, plain) - 1;
  table(
    '1080p YUYV: ms of CPU',
    ['Work', 'meteorcap', 'Peer', 'Ratio', 'Limit'],
    [
      [
        'To yuv420p, turned by 90 degrees',
        median(mine),
        median(libyuv),
        ratio,
        `1.2: ${verdict(ratio <= 1.2)}`,
      ],
      [
        'A label, beside encoding as JPEG',
        share * median(plain),
        median(plain),
        share,
        `0.1: ${verdict(share <= 0.1)}`,
      ],
    ],
  );

  const rows = [];
  for (const format of ['yuv420p', 'yuyv422', 'rgb24', 'rgba']) {
    const turns = [{}, { rotate: 90 }, { rotate: 180 }].map((options) => turned(format, options));
    rows.push([format, ...(await cpuTimes(turns, 9)).map(median)]);
  }
  table('1080p YUYV to other formats: ms of CPU', ['To', 'Upright', '90 degrees', '180 degrees'], rows);
}
