/** Puts sound on the clock of the frames. A sound card has a clock of its own, which is always a little off. */
import { SAMPLE_BYTES, samplesIn } from './pcm.js';

/** Microseconds. A chunk is only ever delayed, so of those that came within this time, the most prompt tells the truth. */
const WINDOW = 1e6;
/** The sound that is kept until it is read, in samples. */
const KEPT = samplesIn(5e6);
/** An error below this is left alone, so that the samples mostly pass untouched. */
const TOLERATED = samplesIn(10_000);
/** One above this is a gap, and is jumped. */
const BROKEN = samplesIn(50_000);
/** In between, the sound is stretched by at most this share, which no ear hears. */
const MAX_STRETCH = 0.004;
const PIECE = 2400;

/** The latest sound, and when each sample of it was taken. */
export class SoundTrack {
  readonly #ring = Buffer.alloc(KEPT * SAMPLE_BYTES);
  #total = 0;
  /** The first sample since the last break. */
  #runStart = 0;
  #arrivals: { readonly time: number; readonly lead: number }[] = [];

  /** `time` is when the chunk came. */
  add(chunk: Buffer, time: number): void {
    const copied = chunk.copy(this.#ring, (this.#total % KEPT) * SAMPLE_BYTES);
    chunk.copy(this.#ring, 0, copied);
    this.#total += chunk.length / SAMPLE_BYTES;
    this.#arrivals = this.#arrivals.filter((each) => each.time > time - WINDOW);
    this.#arrivals.push({ time, lead: this.#total - samplesIn(time) });
  }

  /** What comes next does not follow on from what came before. */
  restart(): void {
    this.#arrivals = [];
    this.#runStart = this.#total;
  }

  /** The number of the sample that was taken at a time. Before any has come, none was. */
  indexAt(time: number): number {
    return Math.round(
      samplesIn(time) + Math.max(-Number.MAX_SAFE_INTEGER, ...this.#arrivals.map(({ lead }) => lead)),
    );
  }

  /** One channel of a sample; silence where it has not come, or has gone. */
  level(index: number, channel: number): number {
    const isHere = index >= Math.max(this.#runStart, this.#total - KEPT) && index < this.#total;
    return isHere ? this.#ring.readInt16LE((index % KEPT) * SAMPLE_BYTES + 2 * channel) : 0;
  }
}

/** Reads a track from a time on, at exactly 48,000 samples to each second of the frames' clock. */
export class SoundReader {
  #given = 0;
  #index = -Infinity;

  constructor(
    private readonly track: SoundTrack,
    private readonly start: number,
  ) {}

  /** The samples from the last call up to a time. */
  readUntil(time: number): Buffer {
    const pcm = Buffer.alloc(
      Math.max(0, Math.round(samplesIn(time - this.start)) - this.#given) * SAMPLE_BYTES,
    );
    for (let at = 0; at < pcm.length; at += PIECE * SAMPLE_BYTES)
      this.#fill(pcm.subarray(at, at + PIECE * SAMPLE_BYTES));
    return pcm;
  }

  #fill(piece: Buffer): void {
    const count = piece.length / SAMPLE_BYTES;
    const due = this.track.indexAt(this.start) + this.#given;
    if (Math.abs(due - this.#index) > BROKEN) this.#index = due;
    const error = due - this.#index;
    const taken =
      count + (Math.abs(error) > TOLERATED ? Math.sign(error) * Math.round(count * MAX_STRETCH) : 0);
    for (let sample = 0; sample < count; sample++) {
      const place = (sample * taken) / count;
      const [index, share] = [this.#index + Math.floor(place), place % 1];
      for (let channel = 0; channel < 2; channel++) {
        const level = this.track.level(index, channel);
        const blended = share
          ? Math.round(level + share * (this.track.level(index + 1, channel) - level))
          : level;
        piece.writeInt16LE(blended, sample * SAMPLE_BYTES + 2 * channel);
      }
    }
    this.#index += taken;
    this.#given += count;
  }
}
