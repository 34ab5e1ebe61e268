import type { Geometry } from '../../index.js';
import type { Command } from '../command.js';
import { codeOf } from '../errors.js';
import { STDOUT } from '../files.js';
import { CAPTURE_OPTIONS } from '../options.js';
import { type Outcome, recordInto } from '../recording/recorder.js';
import { chooseTarget } from '../recording/target.js';
import { preferDecodable, withCapture } from '../setup.js';
import { print, say, toJson } from '../terminal.js';
import { counted, formatBytes, rounded } from '../units.js';

/** Half a second of slack, for a disk that pauses or an encoder that starts up. */
const RING_FRAMES = 16;

function summary(file: string, picture: string, { frames, fps, bytes, dropped }: Outcome): string {
  if (frames === 0) return 'No frames were recorded.';
  if (frames === undefined)
    return `${file} was cut short at ${formatBytes(bytes)}, and ffprobe finds no frames in it.`;
  const holds = file === STDOUT ? 'Standard output got' : `${file} holds`;
  const rate = fps ? ` at ${rounded(fps)} fps` : '';
  return `${holds} ${counted(frames, 'frame')} of ${picture}${rate}: ${formatBytes(bytes)}, ${dropped} dropped.`;
}

/** A raw file does not say what it holds, so its pixel format is told too. */
const describePicture = ({ columns, rows, oformat }: Geometry, isRaw: boolean): string =>
  `${columns}x${rows}${isRaw ? ` ${oformat}` : ''}`;

export const record: Command = {
  summary: 'Record Y4M, raw, MJPEG, numbered images, or any type that ffmpeg writes',
  operands: 'FILE',
  options: [
    ...([
      'frames',
      'duration',
      'step',
      'force',
      'type',
      'quality',
      'ffmpeg',
      'skip',
      'timeout',
      'json',
    ] as const),
    ...CAPTURE_OPTIONS,
  ],
  examples: ['record clip.mkv --duration 1m30s', 'record shot-%04d.png --step 250', 'record - | ffplay -'],

  async run({ operands: [file = ''], options, signal }) {
    const target = await chooseTarget(file, options);
    await withCapture(options, async (device) => {
      const isRaw = target.format === 'raw';
      if (!isRaw) await preferDecodable(device, options);
      // Meteor's ring is contiguous kernel memory, of which there may be no more.
      if (device.info.api !== 'meteor') await device.setGeometry({ frames: RING_FRAMES });
      const geometry = await device.getGeometry();
      const outcome = await recordInto(await target.open(device, signal), device, options, signal);
      const { error, ...result } = outcome;
      if (codeOf(error) === 'EPIPE') return;
      const { columns: width, rows: height, oformat: format } = geometry;
      if (options.json)
        await print([toJson({ file, device: device.info.path, width, height, format, ...result })]);
      else if (!error || outcome.frames !== 0) say(summary(file, describePicture(geometry, isRaw), outcome));
      if (error) throw error;
    });
  },
};
