/** A subtitle, and the time for which it was shown. `formatWebVtt` of `meteorcap/vbi` takes it. */
export interface Subtitle {
  /** Microseconds from the start of the listening, or of the file. */
  readonly start: number;
  readonly end: number;
  /** One line for each row. */
  readonly text: string;
}

/** Decodes the subtitles of one elementary stream. */
export interface Track {
  /** A PES packet's data. Its times are in microseconds, and the packets come in the order of `decodedAt`. */
  push(data: Buffer, shownAt: number, decodedAt: number): Subtitle[];
  /** What is still on the screen. */
  flush(time: number): Subtitle[];
}
