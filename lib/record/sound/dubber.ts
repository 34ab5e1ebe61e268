import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicNow } from '../../base/clock.js';
import { SoundReader, type SoundTrack } from './track.js';

/** Microseconds that sound is given to reach us, before silence takes its place. */
const LAG = 400_000;
/** How far the sound may run ahead of a picture that is behind. FFmpeg wants some of each before it writes. */
const LEAD = 1e6;
const TICK_MS = 100;

/** Feeds one file its sound. It goes by the clock, so that FFmpeg never waits for sound while we wait for FFmpeg. */
export class Dubber {
  /** The time up to which the file has its picture. */
  pictureUntil: number;
  readonly #reader: SoundReader;
  readonly #timer: NodeJS.Timeout;

  /** `latestEnd` is where a limit or the next segment will end the file. */
  constructor(
    track: SoundTrack,
    private readonly output: Writable,
    start: number,
    latestEnd: number,
  ) {
    this.pictureUntil = start;
    this.#reader = new SoundReader(track, start);
    this.#timer = setInterval(
      () => this.#write(Math.min(monotonicNow() - LAG, this.pictureUntil + LEAD, latestEnd)),
      TICK_MS,
    );
  }

  /** Ends the sound with the picture. */
  async finish(): Promise<void> {
    await sleep(Math.min(LAG, Math.max(0, this.pictureUntil + LAG - monotonicNow())) / 1000);
    clearInterval(this.#timer);
    this.#write(this.pictureUntil);
    this.output.end();
  }

  #write(until: number): void {
    const pcm = this.#reader.readUntil(until);
    if (pcm.length > 0 && this.output.writable) this.output.write(pcm);
  }
}
