/** Plays the server's sound as it comes. An <audio> element would gather seconds of it first, and lag the picture. */
import { request } from './client.js';

const RATE = 48_000;
const HEADER_BYTES = 44;
/** Seconds of sound in hand, and the most before some is skipped. */
const [CUSHION, MOST_AHEAD] = [0.08, 0.4];

/** The part of Web Audio that is used; see dom.ts. */
interface Clip {
  readonly duration: number;
  getChannelData(channel: number): Float32Array;
}
interface Context {
  readonly currentTime: number;
  readonly destination: unknown;
  createBuffer(channels: number, length: number, rate: number): Clip;
  createBufferSource(): { buffer: Clip; connect(to: unknown): void; start(time: number): void };
  close(): Promise<void>;
}

const { AudioContext } = globalThis as unknown as {
  AudioContext: new (options: { sampleRate: number }) => Context;
};

function clipOf(context: Context, pcm: Uint8Array): Clip {
  const levels = new Int16Array(pcm.buffer, 0, 2 * (pcm.length >> 2));
  const clip = context.createBuffer(2, levels.length / 2, RATE);
  const channels = [clip.getChannelData(0), clip.getChannelData(1)];
  levels.forEach((level, at) => {
    (channels[at % 2] as Float32Array)[at >> 1] = level / 32_768;
  });
  return clip;
}

/** Resolves when the sound ends, and rejects when the signal stops it. */
export async function playSound(signal: AbortSignal): Promise<void> {
  const context = new AudioContext({ sampleRate: RATE });
  try {
    const reader = (await request('sound.wav', { signal })).body?.getReader();
    let [rest, toSkip, due] = [new Uint8Array(), HEADER_BYTES, 0];
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
      const pcm = Uint8Array.from([...rest, ...chunk.value.subarray(toSkip)]);
      toSkip = Math.max(0, toSkip - chunk.value.length);
      rest = pcm.slice(pcm.length - (pcm.length % 4));
      if (due < context.currentTime) due = context.currentTime + CUSHION;
      if (pcm.length < 4 || due > context.currentTime + MOST_AHEAD) continue;
      const source = Object.assign(context.createBufferSource(), { buffer: clipOf(context, pcm) });
      source.connect(context.destination);
      source.start(due);
      due += source.buffer.duration;
    }
  } finally {
    await context.close();
  }
}
