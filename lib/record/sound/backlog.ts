import { SAMPLE_BYTES, samplesIn } from './pcm.js';
import { SoundReader, SoundTrack } from './track.js';

/** Microseconds of sound that are kept for pictures that lag. */
const KEPT = 30e6;
/** Microseconds after which sound is given its place in time, if no file has asked for it sooner. */
const SETTLED = 3e6;

/**
 * The last half minute of sound, by the clock of the frames. It is put on that clock soon after it comes, so a file
 * that lags gets the same sound as one that does not.
 */
export class SoundBacklog {
  readonly #track = new SoundTrack();
  /** In microseconds, and in samples. */
  readonly kept: number;
  readonly #size: number;
  readonly #ring: Buffer;
  #reader!: SoundReader;
  /** The number of the next sample. Sample 0 is at time 0. */
  #end!: number;

  /** It keeps so many microseconds more, for a recording that begins in the past. */
  constructor(
    readonly now: () => number,
    past = 0,
  ) {
    this.kept = KEPT + past;
    this.#size = Math.ceil(samplesIn(this.kept));
    this.#ring = Buffer.alloc(this.#size * SAMPLE_BYTES);
    this.#beginAt(now() - SETTLED);
  }

  add(chunk: Buffer): void {
    const now = this.now();
    this.#track.add(chunk, now);
    this.#settle(now - SETTLED);
  }

  /** What comes next does not follow on from what came before. */
  restart(): void {
    this.#settle(this.now());
    this.#track.restart();
  }

  /** So many samples from a time on. Those that are gone, or have not come, are silent. */
  read(time: number, samples: number): Buffer {
    const [first, pcm] = [Math.round(samplesIn(time)), Buffer.alloc(samples * SAMPLE_BYTES)];
    this.#settle(Math.min(this.now(), (first + samples) / samplesIn(1)));
    const to = Math.min(first + samples, this.#end);
    for (let at = Math.max(first, this.#end - this.#size); at < to; ) {
      const part = this.#ring.subarray(this.#offsetOf(at), this.#offsetOf(at) + (to - at) * SAMPLE_BYTES);
      at += part.copy(pcm, (at - first) * SAMPLE_BYTES) / SAMPLE_BYTES;
    }
    return pcm;
  }

  #offsetOf(sample: number): number {
    return (((sample % this.#size) + this.#size) % this.#size) * SAMPLE_BYTES;
  }

  #beginAt(time: number): void {
    this.#end = Math.ceil(samplesIn(time));
    this.#reader = new SoundReader(this.#track, this.#end / samplesIn(1));
  }

  #settle(until: number): void {
    if (samplesIn(until) - this.#end > this.#size) this.#beginAt(until - this.kept);
    const pcm = this.#reader.readUntil(until);
    pcm.copy(this.#ring, 0, pcm.copy(this.#ring, this.#offsetOf(this.#end)));
    this.#end += pcm.length / SAMPLE_BYTES;
  }
}

/** What a file needs of the sound that goes with its pictures. */
export type KeptSound = Pick<SoundBacklog, 'kept' | 'now' | 'read'>;
