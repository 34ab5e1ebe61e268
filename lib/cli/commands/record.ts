import { checkRecording, type Recording, type RecordOptions, record as recordTo } from '../../index.js';
import type { Command } from '../command.js';
import { expectOwnOutput, STDOUT } from '../files.js';
import { CAPTURE_OPTIONS, type Options, PROCESSING_OPTIONS } from '../options.js';
import { RateMeter } from '../rate-meter.js';
import { preferCoded, preferDecodable, processingOf, sayClipping, timeoutOf, withCapture } from '../setup.js';
import { print, progress, say, toJson } from '../terminal.js';
import { counted, formatBytes, formatClock, rounded } from '../units.js';

/** Half a second of slack, for an event loop that is held up. */
const RING_FRAMES = 16;
const LAST_WORDS_MS = 2000;

function summary(
  name: string,
  { isRaw, server }: Awaited<ReturnType<typeof checkRecording>>,
  { frames, fps, bytes, dropped, unsent, width, height, format, files }: Recording,
): string {
  const [file = name] = files;
  if (frames === 0) return 'No frames were recorded.';
  if (frames === undefined)
    return `${file === STDOUT ? 'Standard output' : files.at(-1)} ends at ${formatBytes(bytes)}, and its frames could not be counted.`;
  const holds =
    file === STDOUT || server
      ? `${server ?? 'Standard output'} got`
      : files.length > 1
        ? `${files.length} files hold`
        : `${file} holds`;
  // A raw file does not say what it holds, so its pixel format is told too.
  const picture = `${width}x${height}${isRaw ? ` ${format}` : ''}${fps ? ` at ${rounded(fps)} fps` : ''}`;
  // FFmpeg reports no size for RTSP.
  const size = server && bytes === 0 ? '' : `${formatBytes(bytes)}, `;
  const repeats = unsent > 0 ? `${unsent} that the source never sent, ` : '';
  return `${holds} ${counted(frames, 'frame')} of ${picture}: ${size}${repeats}${dropped} dropped.`;
}

function progressLine(): (sofar: Recording) => void {
  const [start, meter] = [performance.now(), new RateMeter()];
  return ({ frames = 0, repeated, dropped, bytes }) => {
    const clock = formatClock((performance.now() - start) / 1000);
    const rate = `${meter.rateAt(frames - repeated).toFixed(1)} fps`;
    progress([clock, counted(frames, 'frame'), rate, `${dropped} dropped`, formatBytes(bytes)].join('  '));
  };
}

export function recordOptionsOf(options: Options): RecordOptions {
  const { frames, step, skip, force, type, quality, ffmpeg, sound, copy, lossless } = options;
  const [duration, segment, interval] = [options.duration, options.segment, options.interval].map(
    (seconds) => seconds && seconds * 1000,
  );
  const times = { duration, segment, interval, timeout: timeoutOf(options) };
  return {
    frames,
    step,
    skip,
    force,
    type,
    quality,
    ffmpeg,
    sound,
    soundDevice: options['sound-device'],
    copy,
    lossless,
    keep: options.keep,
    onNotice: ({ type, message }) => (type !== 'file' || segment) && say(message),
    ...times,
    ...processingOf(options),
  };
}

/** Tells what has been recorded, also where a failure has cut it short. */
export async function tellOfRecording(
  recording: Promise<Recording>,
  tell: (recording: Recording, hasFailed: boolean) => Promise<void>,
): Promise<void> {
  const whole = await recording.catch(async (error: { recording?: Recording; errno?: string }) => {
    // A write that was given up cannot be called back, and would keep the process alive.
    if (error.errno === 'ETIMEDOUT') setTimeout(() => process.exit(), LAST_WORDS_MS).unref();
    if (error.recording) await tell(error.recording, true);
    throw error;
  });
  await tell(whole, false);
}

export const record: Command = {
  summary: 'Record to a file of any type, numbered images, a pipe, or a server',
  operands: 'FILE',
  options: [
    ...([
      'frames',
      'duration',
      'sound',
      'sound-device',
      'copy',
      'lossless',
      'segment',
      'keep',
      'interval',
      'reconnect',
    ] as const),
    ...(['step', 'force', 'type', 'quality', 'ffmpeg', 'skip', 'timeout', 'json'] as const),
    ...PROCESSING_OPTIONS,
    ...CAPTURE_OPTIONS,
  ],
  examples: [
    'record clip.mkv --duration 1m30s',
    'record tape.mkv --input svideo --sound --lossless',
    'record cam-%F-%H%M.mkv --copy --segment 10m --keep 7d --reconnect',
    'record shot-%04d.png --interval 30s',
    'record rtmp://127.0.0.1/live/KEY --sound --reconnect',
    'record - --type ts | ffplay -',
  ],

  async run({ operands: [file = ''], options, signal }) {
    const wanted = recordOptionsOf(options);
    expectOwnOutput(file, options);
    const checked = await checkRecording(file, wanted);
    await withCapture(options, async (device, crop) => {
      if (options.copy) await preferCoded(device, options);
      else if (!checked.isRaw) await preferDecodable(device, options);
      // Meteor's ring is contiguous kernel memory, of which there may be no more.
      if (device.info.api !== 'meteor') await device.setGeometry({ frames: RING_FRAMES });
      const tell = async (recording: Recording, hasFailed: boolean): Promise<void> => {
        if (recording.readerLeft) return;
        sayClipping(recording);
        if (options.json)
          await print([toJson({ file: checked.server ?? file, device: device.info.path, ...recording })]);
        else if (!hasFailed || recording.frames !== 0) say(summary(file, checked, recording));
      };
      await tellOfRecording(
        recordTo(device, file, { ...wanted, crop, signal, onProgress: progressLine() }),
        tell,
      );
    });
  },
};
