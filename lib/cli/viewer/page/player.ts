/** Plays the server's H.264 as it comes. A <video> that is only given the address falls further behind with each pause. */
import { request } from './client.js';
import type { Element } from './dom.js';

/** Seconds of video in hand: what a jump leaves, and above which it hurries, and jumps. */
const [CUSHION, HURRY_ABOVE, JUMP_ABOVE] = [0.05, 0.1, 0.35];
/** Sound that runs dry is heard, so it gets this much more in hand, and again each time that it does, up to a limit. */
const [SOUND_CUSHION, MOST_SOUND_CUSHION] = [0.1, 0.5];
const HURRIED_RATE = 1.1;
/** Seconds of the past that are kept. Removing a key frame removes all that depends on it, and a camera's are far apart. */
const KEPT = 30;

/** The part of Media Source Extensions that is used; see dom.ts. */
interface Ranges {
  readonly length: number;
  start(index: number): number;
  end(index: number): number;
}
interface Events {
  addEventListener(type: string, listener: () => void, options: { once: true }): void;
}
interface Store extends Events {
  appendBuffer(bytes: Uint8Array): void;
  remove(start: number, end: number): void;
}
export interface Video extends Element {
  readonly buffered: Ranges;
  readonly paused: boolean;
  readonly seeking: boolean;
  currentTime: number;
  onwaiting: (() => void) | null;
  playbackRate: number;
  muted: boolean;
  play(): Promise<void>;
}

const { MediaSource } = globalThis as unknown as {
  MediaSource?: {
    new (): Blob & Events & { addSourceBuffer(type: string): Store };
    isTypeSupported(type: string): boolean;
  };
};

/** An iPhone cannot, nor can a browser that was built without H.264. */
export const canPlayVideo = MediaSource?.isTypeSupported('video/mp4; codecs="avc1.64001f"') ?? false;

const next = (target: Events, type: string): Promise<void> =>
  new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));

function keepUp(video: Video, cushion: number): void {
  const { buffered, currentTime } = video;
  if (buffered.length === 0) return;
  const [start, end] = [buffered.start(buffered.length - 1), buffered.end(buffered.length - 1)];
  // A seek to just before a hole never ends, so one into an earlier range is not waited for.
  if (video.seeking && currentTime >= start) return;
  const spare = end - currentTime - cushion;
  if (spare > JUMP_ABOVE || currentTime < start) video.currentTime = Math.max(start, end - cushion - CUSHION);
  else if (spare > HURRY_ABOVE) video.playbackRate = HURRIED_RATE;
  else if (spare < CUSHION) video.playbackRate = 1;
  if (video.paused) video.play().catch(() => {});
}

/** Resolves when the stream ends, and rejects when it fails or the signal stops it. */
export async function playVideo(video: Video, signal: AbortSignal): Promise<void> {
  const response = await request('stream.mp4', { signal });
  const [reader, type] = [response.body?.getReader(), response.headers.get('content-type') ?? ''];
  const source = new (MediaSource as NonNullable<typeof MediaSource>)();
  let cushion = type.includes('mp4a') ? SOUND_CUSHION : 0;
  video.onwaiting = () => {
    const hasRunDry = cushion > 0 && video.currentTime > 0 && !video.seeking;
    if (hasRunDry) cushion = Math.min(MOST_SOUND_CUSHION, cushion + SOUND_CUSHION);
  };
  video.src = URL.createObjectURL(source);
  try {
    await next(source, 'sourceopen');
    const store = source.addSourceBuffer(type);
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
      store.appendBuffer(chunk.value);
      await next(store, 'updateend');
      keepUp(video, cushion);
      if (video.buffered.length === 0 || video.currentTime - video.buffered.start(0) < 2 * KEPT) continue;
      store.remove(0, video.currentTime - KEPT);
      await next(store, 'updateend');
    }
  } finally {
    URL.revokeObjectURL(video.src);
    await reader?.cancel();
  }
}
