/** What FFmpeg is told of a television channel's transport stream. */
import type { Broadcast } from '../../pipeline/source.js';
import { type Destination, isLive } from '../destination.js';
import type { RecordOptions } from '../options.js';

/** The types of file that hold DVB's subtitle pictures. */
const SUBTITLED_TYPES = /^(ts|m2t|mkv)$/;
/** Only a decoder could tell a channel's size, so a bit rate is chosen as for 720p at 25 frames a second. */
export const USUAL_PIXELS = 1280 * 720 * 25;

/** After a gap a picture may have no time of showing, and Matroska would end at that. FFmpeg 4.4 can give it one. */
const STAMPING = ['-bsf:v', 'setts=dts=DTS:pts=if(lt(PTS\\,-1e18)\\,DTS\\,PTS)'];

interface BroadcastJob extends Destination {
  readonly options: RecordOptions;
  readonly broadcast?: Broadcast;
}

/** Whether the stream is the file, and no FFmpeg runs. */
export const isStoredAsItIs = ({ broadcast, delivery, type, options }: BroadcastJob): boolean =>
  Boolean(broadcast && options.copy && !options.ffmpeg && options.sound !== false) &&
  delivery !== 'push' &&
  /^(ts|m2t)$/.test(type);

export function broadcastInputArguments(job: BroadcastJob): string[] {
  if (!job.broadcast) return [];
  // By itself, FFmpeg would keep a viewer waiting for five seconds, and give up on a key frame after 5 MB.
  const probing = isLive(job) && !job.options.copy ? '-analyzeduration 1000000' : '-probesize 32000000';
  // Otherwise a picture that moves to another PID would be a new stream, and be left out.
  return `-f mpegts -merge_pmt_versions 1 ${probing}`.split(' ');
}

/** By itself, FFmpeg would take one sound, the one with the most channels, and fail on subtitles. */
export function broadcastStreamArguments(job: BroadcastJob, release: number): string[] {
  const { broadcast, type, options } = job;
  if (!broadcast || options.ffmpeg?.includes('-map')) return [];
  const keepsAll = options.copy && !isLive(job);
  // `u` leaves out a sound that is announced and never sent, which no header could describe. FFmpeg 7.1 wants `u:`.
  const [video, sound] = keepsAll ? ['v', release < 701 ? 'a:u' : 'a:u:'] : ['v:0', 'a:0'];
  const subtitles =
    keepsAll && SUBTITLED_TYPES.test(type) ? broadcast.subtitlePids().map((pid) => `i:${pid}`) : [];
  const streams = [
    ...(type === 'mka' ? [] : [video]),
    ...(options.sound === false ? [] : [sound]),
    ...subtitles,
  ];
  return [
    ...streams.flatMap((stream) => ['-map', `0:${stream}?`]),
    ...(options.copy && release >= 404 ? STAMPING : []),
    ...(subtitles.length > 0 ? ['-c:s', 'copy'] : []),
  ];
}
